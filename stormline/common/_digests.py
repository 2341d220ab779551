"""Short, stable digests that tell whether something has changed."""

import hashlib
import json
from dataclasses import fields, is_dataclass
from pathlib import Path


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:24]


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_of(value: object) -> str:
    """For values that may hold polars frames and dataclasses."""
    if hasattr(value, "hash_rows") and hasattr(value, "schema"):
        # Blind to the order of rows: a frame's order either follows from its content or does not matter.
        content = str(value.schema).encode() + (value.hash_rows().sort().to_numpy().tobytes() if value.schema else b"")
    elif is_dataclass(value):
        return digest_of([getattr(value, each.name) for each in fields(value)])
    elif isinstance(value, list | tuple):
        content = "".join(map(digest_of, value)).encode()
    else:
        content = repr(value).encode()
    return hashlib.sha256(content).hexdigest()[:16]
