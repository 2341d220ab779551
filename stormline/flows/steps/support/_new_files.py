"""Tells which input files are new or changed, and reads them. Stores nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from stormline.common import Executor, core_count, file_sha256, fingerprint
from stormline.flows.runner import reading_code_digest
from stormline.intake import FileRequest, Intake, ingest
from stormline.readers import signature
from stormline.warehouse import FileVersion

GROUP_BYTES = 128 * 2**20  # in memory together
_BATCH_BYTES = 24 * 2**20  # read and validated by one worker
_MIN_BATCH_BYTES = 2**20  # or handing out a batch costs more than it saves

KnownVersions = dict[tuple[str, str], list[FileVersion]]  # by kind and path


@dataclass(frozen=True)
class SeenFile:
    """A file as it was at one moment. It is still so while its signature is the same."""

    request: FileRequest
    signature: str
    sha256: str

    @property
    def size_bytes(self) -> int:
        return int(self.signature.split()[0])


def known_versions(versions: list[FileVersion]) -> KnownVersions:
    known: KnownVersions = {}
    for version in versions:
        if version.status in ("current", "withdrawn"):
            known.setdefault((version.kind, version.path), []).append(version)
    return known


def settings_fingerprint(request: FileRequest, max_customers: int) -> str:
    """The number of customers served bears only on a file with a row that exceeds it."""
    reading_settings, limits = request.source.model_dump(exclude={"files"}, exclude_defaults=True), request.limits
    if limits.customers_served is not None and max_customers <= limits.customers_served:
        limits = replace(limits, customers_served=max_customers)
    return fingerprint(reading_code_digest(), reading_settings, request.timezone, limits, request.max_rejected_share)


def look_at(request: FileRequest, known: KnownVersions) -> tuple[SeenFile, FileVersion | None]:
    """The file now, and the version on record with its content and settings, if there is one."""
    now = signature(request.path)
    settled = [
        each
        for each in known.get((request.kind, request.name), [])
        if each.status == "withdrawn" or each.settings_fingerprint == settings_fingerprint(request, each.max_customers)
    ]
    if same := next((each for each in settled if each.signature == now), None):
        return SeenFile(request, now, same.sha256), same
    seen = SeenFile(request, now, file_sha256(request.path))
    return seen, next((each for each in settled if each.sha256 == seen.sha256), None)


def read_group(group: list[SeenFile], executor: Executor) -> list[Intake]:
    sizes = [each.size_bytes for each in group]
    batch_bytes = min(max(sum(sizes) // core_count() + max(sizes, default=0), _MIN_BATCH_BYTES), _BATCH_BYTES)
    batches = [[each.request for each in batch] for batch in groups(group, batch_bytes)]
    return [intake for batch in executor(ingest, batches) for intake in batch]


def groups(files: list[SeenFile], max_bytes: int) -> Iterator[list[SeenFile]]:
    group: list[SeenFile] = []
    group_bytes = 0
    for each in files:
        if group and group_bytes + each.size_bytes > max_bytes:
            yield group
            group, group_bytes = [], 0
        group.append(each)
        group_bytes += each.size_bytes
    if group:
        yield group
