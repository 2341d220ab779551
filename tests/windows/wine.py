"""Runs Windows's own Python under Wine, on this checkout. It first builds what is missing.

python tests/windows/wine.py ARGUMENT ...    such as: -m stormline --help
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from packaging.requirements import Requirement

CHECKOUT = Path(__file__).resolve().parents[2]
HOME = Path(os.environ.get("STORMLINE_WINE_HOME") or CHECKOUT / ".venv-windows")
PYTHON = HOME / "python"
VERSION = "3.11"
_MARKERS = {
    "sys_platform": "win32",
    "os_name": "nt",
    "platform_system": "Windows",
    "platform_machine": "AMD64",
    "python_version": VERSION,
    "python_full_version": f"{VERSION}.9",
}
# Large, and only for tests that are not run here.
_LEFT_OUT = {"debugpy", "ipykernel", "ipython", "jedi", "mypy", "ruff"}
_COMPILER = "x86_64-w64-mingw32-gcc"
_DEBIAN_PACKAGES = ["wine", "wine64", "gcc-mingw-w64-x86-64-win32"]
# Wheels built with Rust import this function, which Wine 8 lacks.
_RANDOM_BYTES = """
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
"""


def require_tools() -> None:
    if not (shutil.which("wine") and shutil.which(_COMPILER)):
        install = ["apt-get", "install", "-y", "--no-install-recommends", *_DEBIAN_PACKAGES]
        if os.geteuid() != 0 or not shutil.which("apt-get"):
            sys.exit(f"This needs Wine and MinGW. On Debian: sudo {' '.join(install)}")
        subprocess.run(["apt-get", "update"], check=True)
        subprocess.run(install, check=True, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})


def install_python() -> None:
    if (PYTHON / "python.exe").exists():
        return
    if not shutil.which("micromamba"):
        sys.exit("This needs micromamba, which installs conda-forge's Python for Windows.")
    create = ["micromamba", "create", "-y", "-q", "-c", "conda-forge", "--platform", "win-64", "-p", str(PYTHON)]
    subprocess.run([*create, "--no-pyc", f"python={VERSION}"], check=True)


def install_packages() -> None:
    """The host's pip judges markers by the host, so they are judged here."""
    lines = (CHECKOUT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line) for line in lines if line.strip() and not line.startswith("#")]
    wanted = [
        f"{each.name}{each.specifier}"
        for each in pins
        if each.name not in _LEFT_OUT and (each.marker is None or each.marker.evaluate(_MARKERS))
    ]
    target = PYTHON / "Lib" / "site-packages"
    stamp = target / f"{hashlib.sha256(str(wanted).encode()).hexdigest()[:16]}.installed"
    if stamp.exists():
        return
    shutil.rmtree(target, ignore_errors=True)
    platform = ["--platform", "win_amd64", "--python-version", VERSION, "--only-binary", ":all:"]
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--no-deps", "--target", str(target)]
    subprocess.run([*pip, *platform, *wanted], check=True)
    stamp.touch()


def build_missing_library() -> None:
    library = PYTHON / "bcryptprimitives.dll"
    if not library.exists():
        command = [_COMPILER, "-shared", "-x", "c", "-", "-o", str(library), "-ladvapi32"]
        subprocess.run(command, input=_RANDOM_BYTES, text=True, check=True)


def be_windows_10() -> None:
    """Wine 8 says that it is Windows 7, but its pipes act as later ones do, and Python's process pools then hang."""
    stamp = HOME / "prefix" / "windows-10"
    if not stamp.exists():
        subprocess.run(["wine", "winecfg", "-v", "win10"], env=environment(), check=True, stdout=subprocess.DEVNULL)
        subprocess.run(["wineserver", "--wait"], env=environment(), check=True)
        stamp.touch()


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "SSL_CERT_"))}
    return kept | {
        "WINEPREFIX": str(HOME / "prefix"),
        "WINEDEBUG": "-all",
        # No offer to download .NET or a browser, and Microsoft's C library in place of Wine's.
        "WINEDLLOVERRIDES": "mscoree=;mshtml=;ucrtbase=n,b",
        "WINEPATH": ";".join(map(windows_path, (PYTHON, PYTHON / "Library" / "bin"))),
        "PYTHONPATH": windows_path(CHECKOUT),
        "STORMLINE_UNDER_WINE": "1",  # so that tests may change the registry
        "LC_ALL": "C.UTF-8",  # how Wine spells file names; Python's own default is still code page 1252
    }


def run(arguments: list[str]) -> int:
    command = ["wine", str(PYTHON / "python.exe"), *arguments]
    # Python cannot start there unless its standard streams are pipes.
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=environment(), **streams) as python:
        while output := python.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    return python.returncode


if __name__ == "__main__":
    install_python()
    install_packages()
    require_tools()
    build_missing_library()
    be_windows_10()
    try:
        sys.exit(run(sys.argv[1:]))
    finally:  # ends whatever is left in this prefix, and no other
        subprocess.run(["wineserver", "--kill"], env=environment(), check=False)
