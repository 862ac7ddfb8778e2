"""The ship's record: a SQLite database of blocks and checkpoints, and a journal of raw messages."""
