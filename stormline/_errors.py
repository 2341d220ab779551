"""The one error and the one warning that users are meant to see."""


class StormlineError(ValueError):
    """Bad input or a wrong setting. The message names the cause and, where it can, the remedy."""


class StormlineWarning(UserWarning):
    """From the Python functions: a guess, a rejected row or a finding that could move the result."""
