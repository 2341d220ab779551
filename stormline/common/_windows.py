"""Where Windows differs: whether another program has a file open, when it last changed, and how a process starts."""

import os
import sys
from pathlib import Path
from typing import Any

if sys.platform == "win32":
    import _winapi
    import ctypes
    import subprocess
    from ctypes import wintypes

    # For Popen: out of reach of the terminal's Ctrl-C, and of its closing. Windows ignores start_new_session.
    APART: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}

    _SHARING_VIOLATION = 32
    _SHARE_READ, _SHARE_WRITE, _SHARE_DELETE = 1, 2, 4
    _READ_ATTRIBUTES = 0x80
    _BASIC_INFORMATION = 0
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    # _winapi.CreateFile would pass the name in the ANSI code page.
    _kernel.CreateFileW.restype = wintypes.HANDLE

    def _open(path: Path, access: int, sharing: int) -> int:
        handle = _kernel.CreateFileW(
            os.fspath(path), wintypes.DWORD(access), sharing, None, _winapi.OPEN_EXISTING, 0, None
        )
        if handle == wintypes.HANDLE(-1).value:
            raise ctypes.WinError(ctypes.get_last_error())
        return int(handle)

    def is_open_elsewhere(path: Path, *, for_writing: bool = False) -> bool:
        """With ``for_writing``, a program that only reads it, and lets others read, does not count."""
        try:
            _winapi.CloseHandle(_open(path, _winapi.GENERIC_READ, _SHARE_READ | _SHARE_DELETE if for_writing else 0))
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
        return False

    def changed_at(path: Path, facts: os.stat_result) -> int:
        """Here st_ctime is when the file was created, which an overwritten file keeps."""
        times = (ctypes.c_int64 * 5)()  # created, read, written, changed, and the attributes
        try:
            handle = _open(path, _READ_ATTRIBUTES, _SHARE_READ | _SHARE_WRITE | _SHARE_DELETE)
        except OSError:
            return facts.st_ctime_ns
        _kernel.GetFileInformationByHandleEx(wintypes.HANDLE(handle), _BASIC_INFORMATION, times, ctypes.sizeof(times))
        _winapi.CloseHandle(handle)
        return int(times[3]) or facts.st_ctime_ns

else:
    APART: dict[str, Any] = {"start_new_session": True}

    def is_open_elsewhere(path: Path, *, for_writing: bool = False) -> bool:
        return False

    def changed_at(path: Path, facts: os.stat_result) -> int:
        return facts.st_ctime_ns


def is_sharing_violation(error: BaseException) -> bool:
    """`open` reports one as EACCES, just as it does a lack of rights."""
    if not isinstance(error, PermissionError):
        return False
    if code := getattr(error, "winerror", None):
        return code in (32, 33)  # the file is in use, or a part of it is locked
    return isinstance(error.filename, str | Path) and is_open_elsewhere(Path(error.filename), for_writing=True)
