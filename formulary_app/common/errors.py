"""The one error that is meant for users."""


class InputError(ValueError):
    """Something a user gave cannot be used. The message names the cause in their terms."""
