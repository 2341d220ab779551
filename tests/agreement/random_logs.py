"""Random simulated utilities, and their figures by a plain sum that shares no code with Stormline."""

import random
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from importlib.resources import files
from zoneinfo import ZoneInfo

from tests.projects import write_log, write_settings

# The engines' own rules differ from tzdata's on the first three, late in 2026.
ZONES = ("America/Vancouver", "America/Havana", "Africa/Casablanca", "Australia/Lord_Howe", "Asia/Kathmandu")
REGIONS = {
    "İzmir": ("İZMİR", "İzmir ", unicodedata.normalize("NFD", "İzmir")),
    "Οδός Αθηνάς": ("ΟΔΌΣ ΑΘΗΝΆΣ", "οδός  αθηνάς"),
    "Straße": ("STRASSE", "straße"),
}
CAUSES = {"Tree contact": "vegetation", "Squirrel": "wildlife", "Loss of supply": "power_supply"}
FIRST_DAY, LAST_DAY = date(2025, 10, 1), date(2026, 12, 10)


def tzdata_zone(name):
    with files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        return ZoneInfo.from_file(file, name)


@dataclass
class Row:
    outage_id: str
    start: datetime
    minutes: float | None
    customers: int
    region: str
    feeder: str
    cause: str
    is_planned: bool = False
    operations: int = 1
    latitude: str = "49.1"
    spelt: tuple[str, str] = ("", "")

    @property
    def voltage_kv(self):
        return (25, 144, 230)[int(self.feeder[-1])]

    @property
    def equipment(self):
        return ("Conductor", "BREAKER", "Breaker", "Insulator", "")[self.start.minute % 5]


@dataclass
class Sums:
    customers_interrupted: int = 0
    customer_minutes: float = 0
    momentary_interruptions: int = 0


@dataclass
class Utility:
    zone: ZoneInfo
    served: dict[tuple[int, str], int]
    rows: list[Row]
    sustained_minutes: int
    include_planned: bool
    include_loss_of_supply: bool
    excluded: set[str]
    more_settings: dict[str, str] = field(default_factory=dict)

    def day(self, row):
        return row.start.astimezone(self.zone).date()

    def counts(self, row):
        return (
            row.outage_id not in self.excluded
            and (self.include_planned or not row.is_planned)
            and (self.include_loss_of_supply or row.cause != "Loss of supply")
        )

    def is_sustained(self, row):
        return row.minutes is None or row.minutes > self.sustained_minutes

    def sums(self, key, where=lambda row: True):
        found = defaultdict(Sums)
        for row in (each for each in self.rows if self.counts(each) and where(each)):
            if self.is_sustained(row):
                found[key(row)].customers_interrupted += row.customers
                found[key(row)].customer_minutes += row.customers * (row.minutes or 0)
            else:
                found[key(row)].momentary_interruptions += row.customers * row.operations
        return found

    def customers(self, year, region=None):
        return sum(count for key, count in self.served.items() if key[0] == year and region in (None, key[1]))

    def write(self, folder):
        rules = (
            f"sustained_minutes = {self.sustained_minutes}\ninclude_planned = {self.include_planned}\n"
            f"include_loss_of_supply = {self.include_loss_of_supply}\n"
        ).lower()
        blocks = [
            f"[indices]\n{rules}first_day = {FIRST_DAY}\nlast_day = {LAST_DAY}\nmax_gap_days = 400",
            f'[[bases]]\nname = "Same"\n{rules}',
            f'[[bases]]\nname = "One region"\nregions = ["{REGIONS["İzmir"][0]}"]\n{rules}',
            *(f'[[exclude]]\nid = "{each}"\nreason = "Entered twice"' for each in sorted(self.excluded)),
            *self.more_settings.values(),
        ]
        write_settings(folder, "\n".join(blocks), utility='customers_served = "served.csv"', timezone=self.zone.key)
        served = "".join(f"{year},{region},{count}\n" for (year, region), count in self.served.items())
        (folder / "served.csv").write_text(f"year,region,customers_served\n{served}", encoding="utf-8")
        by_file, file_of = defaultdict(list), {}
        for row in self.rows:  # an outage's steps stay in one export
            by_file[file_of.setdefault(row.outage_id, f"{self.day(row).year}.csv")].append(self._written(row))
        for name, log in by_file.items():
            write_log(folder, name, log)
        return folder

    def _written(self, row):
        end = "" if row.minutes is None else self._wall_time(row.start + timedelta(minutes=row.minutes))
        return {
            "id": row.outage_id,
            "start": self._wall_time(row.start),
            "end": end,
            "customers": row.customers,
            "region": row.spelt[0] or row.region,
            "feeder": row.spelt[1] or row.feeder,
            "substation": f"{row.spelt[0] or row.region} {int(row.feeder[-1]) % 2}",
            "cause": row.cause,
            "planned": "yes" if row.is_planned else "no",
            "equipment": row.equipment,
            "voltage_kv": row.voltage_kv,
            "operations": row.operations,
            "latitude": row.latitude,
            "longitude": "-123.1",
        }

    def _wall_time(self, instant):
        """With its offset only in the hour that the clocks repeat."""
        local = instant.astimezone(self.zone)
        is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        return (local if is_repeated else local.replace(tzinfo=None)).isoformat(" ")


def random_utility(seed, outages=600):
    draw = random.Random(seed)
    zone = tzdata_zone(ZONES[seed % len(ZONES)])
    starts = [_instant(draw, zone) for _ in range(outages)] + _awkward_instants(draw, zone)
    rows = [step for number, start in enumerate(starts) for step in _outage(draw, f"T{number}", start)]
    for storm, region in enumerate(REGIONS):
        # The first runs into the new year.
        begins = _instant(draw, zone) if storm else datetime(2025, 12, 31, 22, tzinfo=zone).astimezone(UTC)
        for number in range(45):
            rows += _outage(draw, f"S{storm}-{number}", begins + timedelta(minutes=7 * number), region, 12)
    return Utility(
        zone,
        {(year, region): draw.randrange(15_000, 19_000) for year in (2025, 2026) for region in REGIONS},
        sorted(rows, key=lambda row: row.start),
        sustained_minutes=draw.choice([1, 3, 5]),
        include_planned=bool(seed % 2),
        include_loss_of_supply=bool(seed // 2 % 2),
        excluded={row.outage_id for row in draw.sample(rows, 3)},
    )


def _instant(draw, zone):
    first = datetime.combine(FIRST_DAY, datetime.min.time(), zone).astimezone(UTC)
    return first + timedelta(minutes=draw.randrange(((LAST_DAY - FIRST_DAY).days - 2) * 1440))


def _awkward_instants(draw, zone):
    """Around each change of the clocks and New Year, and beside midnight where the engines' rules differ."""
    first = datetime.combine(FIRST_DAY + timedelta(days=1), datetime.min.time(), UTC)
    hours = [first + timedelta(hours=each) for each in range(((LAST_DAY - FIRST_DAY).days - 3) * 24)]
    offsets = [hour.astimezone(zone).utcoffset() for hour in hours]
    marks = [hour for hour, before, now in zip(hours[1:], offsets, offsets[1:], strict=False) if before != now]
    marks += [datetime(2026, month, 1, tzinfo=zone).astimezone(UTC) for month in (1, 11, 12)]
    return [mark + timedelta(minutes=minutes + draw.randrange(9)) for mark in marks for minutes in (-70, -20, 0, 40)]


def _outage(draw, outage_id, start, region=None, scale=1):
    region = region or draw.choice(list(REGIONS))
    feeder = f"{region[0]}é {draw.randrange(3)}"
    kind = draw.choices(["plain", "momentary", "boundary", "open", "steps", "flagged"], [12, 3, 2, 0.4, 2, 1])[0]
    minutes = {"momentary": 0.5, "boundary": draw.choice([1, 3, 5]), "open": None}.get(kind, draw.randrange(40, 300))
    shared = {"cause": draw.choice(list(CAUSES)), "is_planned": draw.random() < 0.1}
    return [
        Row(
            outage_id,
            start,
            minutes and minutes * (step + 1),
            draw.randrange(1, 60) * scale,
            region,
            feeder,
            operations=draw.randrange(1, 4) if kind == "momentary" else 1,
            latitude="5437000" if kind == "flagged" else "49.1",
            spelt=(
                draw.choice([region, *REGIONS[region]]),
                draw.choice([feeder, feeder, feeder.upper(), unicodedata.normalize("NFD", feeder).replace(" ", "  ")]),
            ),
            **shared,
        )
        for step in range(3 if kind == "steps" else 1)
    ]
