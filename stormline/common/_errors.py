"""The one error and the one warning that users are meant to see, and which other errors are worth a retry."""

import errno

from stormline.common._windows import is_sharing_violation

_TRANSIENT = {errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.EIO, errno.ESTALE, errno.ENETDOWN, errno.EHOSTUNREACH}
# Of a Windows share: not found, busy, an unexpected error, gone, and timed out.
_TRANSIENT_ON_WINDOWS = {53, 54, 59, 64, 121}


class StormlineError(ValueError):
    """Bad input or a wrong setting. The message names the cause and, where it can, the remedy."""


class StormlineWarning(UserWarning):
    """From the Python functions: a guess, a rejected row or a finding that could move the result."""


def is_transient(error: BaseException | None) -> bool:
    """True for a busy or unreachable disk or host, even inside another error. Never for bad data or a full disk."""
    while error is not None:
        if isinstance(error, TimeoutError | ConnectionError) or is_sharing_violation(error):
            return True
        if isinstance(error, OSError) and (
            error.errno in _TRANSIENT or getattr(error, "winerror", None) in _TRANSIENT_ON_WINDOWS
        ):
            return True
        error = error.__cause__ or error.__context__
    return False
