"""Reads a night's new files in the background, while the warehouse is copied and the earlier steps work."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

from stormline._parallel import Mapper
from stormline.config._project import Project
from stormline.flows._inputs import KIND_GROUPS, Kinds, find_inputs
from stormline.flows._new_files import GROUP_BYTES, KnownVersions, SeenFile, look_at, read_group


class ReadAhead:
    def __init__(self) -> None:
        self._background = ThreadPoolExecutor(1)
        self._readings: dict[Kinds, Future[list[SeenFile]]] = {}

    def start(self, project: Project, known: KnownVersions, mapper: Mapper) -> None:
        self._readings = {kinds: self._background.submit(_read, project, kinds, known, mapper) for kinds in KIND_GROUPS}

    def take(self, kinds: Kinds) -> Sequence[SeenFile]:
        """Waits for these files, or raises what reading them did. Only once, so that their rows leave memory."""
        reading = self._readings.pop(kinds, None)
        return reading.result() if reading else ()

    def close(self) -> None:
        self._background.shutdown(cancel_futures=True)


def _read(project: Project, kinds: Kinds, known: KnownVersions, mapper: Mapper) -> list[SeenFile]:
    """Every file, with the new ones read if they make one group. `look_at` drops any that changes afterwards."""
    looks = []
    for request in find_inputs(project, kinds).requests:
        with suppress(OSError):  # the step that loads it meets the same fault, and holds the file back
            looks.append(look_at(request, known))
    new = [seen for seen, same in looks if not same]
    if sum(each.size_bytes for each in new) <= GROUP_BYTES:
        new = [replace(each, intake=intake) for each, intake in zip(new, read_group(new, mapper), strict=True)]
    return new + [seen for seen, same in looks if same]
