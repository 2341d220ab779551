"""A basis's rules in words, for its report."""

from datetime import date

from stormline.config import Basis


def describe_basis(basis: Basis) -> str:
    start = date.fromisoformat(f"2001-{basis.year_starts}")
    period = f"Twelve months, every {basis.rolling_months} from" if basis.rolling_months else "Years from"
    boundary = "{:g} minutes or more" if basis.sustained_inclusive else "more than {:g} minutes"
    planned, supply = (
        "counts" if each else "is left out" for each in (basis.include_planned, basis.include_loss_of_supply)
    )
    area = "a region's" if basis.event_area == "region" else "all"
    regions = ", ".join(basis.regions or ["every region"])
    rules = {
        "beta": f"a day above the Beta method's threshold at {basis.med_multiplier:g} β",
        "threshold": "a day with SAIDI above the approved threshold",
        "share": f"a run of forced outages that interrupts {100 * basis.event_share:g} % or more of {area} customers, "
        "from its first start to its last restoration",
    }
    kinds = [*filter(None, [rules.get(basis.major_events)]), *(["a declared day"] if basis.declared_days else [])]
    return " ".join(
        [
            f"{period} {start.day} {start:%B}.",
            f"Interruptions of {boundary.format(basis.sustained_minutes)} count, in {regions}.",
            f"Planned work {planned}. Loss of supply {supply}.",
            f"A major event is {', or '.join(kinds)}." if kinds else "Nothing is a major event.",
        ]
    )
