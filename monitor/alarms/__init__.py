"""What is wrong now, and who has been told. No I/O and no clock: both are passed in."""
