"""Results as sheets of tables and charts, for the terminal, the display and the report alike."""
