"""Samples in; blocks and totals out. No I/O and no clock: time comes from the samples."""
