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
    regions = ", ".join(basis.regions or basis.company or ["every region"])
    rules = {
        "beta": f"a day above the Beta method's threshold at {basis.med_multiplier:g} β",
        "threshold": "a day with SAIDI above the approved threshold",
        "share": f"a run of forced outages that interrupts {100 * basis.event_share:g} % or more of {area} customers, "
        "from its first start to its last restoration",
    }
    kinds = [*filter(None, [rules.get(basis.major_events)]), *(["a declared day"] if basis.declared_days else [])]
    if basis.only_granted and not kinds:
        kinds = ["a day that the regulator has agreed to"]
    return " ".join(
        [
            f"{period} {start.day} {start:%B}.",
            f"Interruptions of {boundary.format(basis.sustained_minutes)} count, in {regions}.",
            f"Planned work {planned}. Loss of supply {supply}.",
            f"A major event is {', or '.join(kinds)}." if kinds else "Nothing is a major event.",
            *(["It is left out only once a request to exclude it has been granted."] if basis.only_granted else []),
        ]
    )


def describe_feeder_rule(basis: Basis) -> str:
    index = {"saidi": "SAIDI", "saifi": "SAIFI", "both": "SAIDI or SAIFI"}[basis.feeder_index]
    rules = []
    if basis.worst_feeders:
        count = f"{basis.worst_feeder_percent:g} %" if basis.worst_feeder_percent else basis.worst_feeders
        years = f" for {basis.feeder_years_in_a_row} years running" if basis.feeder_years_in_a_row > 1 else ""
        rules.append(f"it is among the worst {count} by its own {index}{years}")
    if basis.feeder_multiple:
        rules.append(f"its {index} is over {basis.feeder_multiple:g} times the system's")
    size = f" of {basis.feeder_least_customers:,} customers or more" if basis.feeder_least_customers > 1 else ""
    return f"A circuit{size} is listed if {', or if '.join(rules)}, without major events." if rules else ""
