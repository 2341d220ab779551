"""When two names of a region, a circuit or a unit are the same name."""

import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache


@lru_cache(maxsize=1 << 17)
def name_key(name: str) -> str:
    """The same for names that differ only in letter case, spacing, Unicode form or a final full stop.

    No engine's own lower-casing is used for this, as they differ on letters such as İ and Σ.
    """
    if not name.isascii():
        visible = "".join(sign for sign in name if unicodedata.category(sign) != "Cf")
        # Turkish pairs İ with i and I with ı, and other languages I with i, so all four are one letter.
        name = unicodedata.normalize("NFKD", visible).casefold().replace("i\u0307", "i").replace("ı", "i")
        name = unicodedata.normalize("NFKC", name)
    return " ".join(name.lower().split()).rstrip(". ")


def spelt_as(known: Iterable[str]) -> Callable[[str], str]:
    """Gives a name that a user wrote the spelling that it has among ``known``. One that is not there stays as it is."""
    spellings = set(known)
    by_key = {name_key(name): name for name in sorted(spellings, reverse=True)}
    return lambda name: name if name in spellings else by_key.get(name_key(name), name)
