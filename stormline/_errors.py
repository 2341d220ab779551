"""The one error that users are meant to see."""


class StormlineError(ValueError):
    """Bad input or a wrong setting. The message names the cause and, where it can, the remedy."""
