"""The vocabulary that the other packages share: the messages in, and the blocks and totals out."""
