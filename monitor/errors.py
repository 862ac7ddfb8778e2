"""The error whose message is written for the user."""


class InputError(ValueError):
    """Something the user supplied cannot be used. The message names the cause and the remedy."""
