"""What people read. Each subject's module has its figures, and the sheet that shows them."""
