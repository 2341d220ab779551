"""Tells faults that may pass from those that will not."""

import errno

_PASSING = {errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.EIO, errno.ESTALE, errno.ENETDOWN, errno.EHOSTUNREACH}


def is_passing_fault(error: BaseException | None) -> bool:
    """True for a busy or unreachable disk or host, even inside another error. Never for bad data or a full disk."""
    while error is not None:
        if isinstance(error, TimeoutError | ConnectionError) or (
            isinstance(error, OSError) and error.errno in _PASSING
        ):
            return True
        error = error.__cause__ or error.__context__
    return False
