"""The fleet service: every ship's record, as its packets bring it."""
