"""A damaged or oversized file gives its rows accounted for, or a message that names it."""

import gzip
import sys
from random import Random

import pytest

from stormline.common import StormlineError
from stormline.flows.steps import decided_outages
from stormline.intake.survey._inspection import inspect_file
from stormline.readers.tables import _limits
from tests.readers.files import accounted, read_log, saved
from tests.readers.log_forms import random_form, random_log, write
from tests.readers.station_samples import SAMPLES

LOG = b"id,start,end,customers\n" + b"1,2024-01-05 10:00,2024-01-05 11:00,5\n" * 50
_INSERTS = (b'"', b",", b"\n", b"\x00" * 40, b"\xff\xfe", b"9" * 25, b"-", b"1e999", b"{", b"\r")


def damage(content, random):
    at, other = sorted(random.randrange(len(content)) for _ in range(2))
    return random.choice(
        [
            content[:at],
            content[at:],
            content[:at] + content[other:],
            content[:other] + content[at:],
            content[:at] + random.randbytes(3) + content[at + 3 :],
            content[:at] + random.choice(_INSERTS) + content[at:],
        ]
    )


def check_damaged(folder, content):
    try:
        reading = accounted(
            inspect_file(saved(folder, content, "damaged"), None, {}, "America/Toronto", decided_outages).parse_result
        )
    except StormlineError as error:
        assert str(error).startswith("damaged: ")
    else:
        assert not reading.rejected["reason"].has_nulls()
        assert not reading.rejected["raw"].has_nulls()


@pytest.mark.parametrize("seed", range(120))
def test_damaged_logs(tmp_path, seed):
    random = Random(seed)
    check_damaged(tmp_path, damage(write(random_log(random), random_form(random)), random))


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_station_files(tmp_path, name):
    random, sample = Random(name), SAMPLES[name]
    for _ in range(8):
        check_damaged(tmp_path, damage(sample.encode() if isinstance(sample, str) else sample, random))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(LOG)[:-12], "damaged or cut short"),
        (b"<!DOCTYPE html><html>Sign in</html>", "is a web page"),
        (b"PAR1" + bytes(100), "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged or password-protected"),
        (b'[{"start": "2024-01-05", ', "not valid JSON"),
        (LOG + b"x" * (2 << 20), "line longer than 1 MiB"),
        (b",".join(b"c%d" % number for number in range(2001)) + b"\n", "2,001 columns"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_message_says_what_is_wrong(tmp_path, content, message):
    with pytest.raises(StormlineError, match=f"^file.csv: .*{message}"):
        read_log(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("limit", "content"), [("FILE_BYTES", LOG), ("UNPACKED_BYTES", gzip.compress(LOG))], ids=["", "gz"]
)
def test_size_limits(tmp_path, monkeypatch, limit, content):
    monkeypatch.setattr(_limits, limit, 1000)
    with pytest.raises(StormlineError, match=r"limit.*Split it"):
        read_log(saved(tmp_path, content))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit on memory")
def test_an_xls_file_whose_sectors_form_a_loop(tmp_path):
    random = Random(0)
    content = bytearray(write(random_log(random), random_form(random, container="xls", packing=None)))
    directory, table = (int.from_bytes(content[at : at + 4], "little") for at in (48, 76))
    next_sector = 512 * (table + 1) + 4 * directory
    content[next_sector : next_sector + 4] = content[48:52]
    with pytest.raises(StormlineError, match="damaged"):
        read_log(saved(tmp_path, content))


def test_a_copy_that_stopped_rejects_its_last_row(tmp_path):
    reading = read_log(saved(tmp_path, LOG + b"2,2024-01-05 10:00,2024-01-05 1"))
    assert reading.rejected["reason"].to_list() == ["the file ends in the middle of this row"]


def test_rows_do_not_depend_on_where_blocks_are_cut(tmp_path, monkeypatch):
    rows = (f'{n},2024-01-05 10:00,{"x" if n % 7 == 0 else n},"Tré\r\nbas"\r\n' for n in range(1, 30))
    path = saved(tmp_path, "id,start,minutes,cause\r\n" + "".join(rows))
    monkeypatch.setattr("stormline.readers.tables._members.BLOCK_BYTES", 97)
    reading = read_log(path)
    kept = reading.tables["outages"].select("source_row", "duration_minutes", "cause").rows()
    assert kept == [(2 * n, n, "Tré bas") for n in range(1, 30) if n % 7]
    assert reading.rejected["raw"].to_list() == [f'{n},2024-01-05 10:00,x,"Tré\nbas"' for n in (7, 14, 21, 28)]
