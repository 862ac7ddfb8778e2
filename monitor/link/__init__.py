"""What ship and shore say to each other."""
