"""Each study's result, in a reader's words. The workbook has every figure under its own name."""

from typing import Any

import polars as pl

from stormline.common import to_digits
from stormline.reports._blocks import Bars, Block, Column, Table, Text, note
from stormline.reports._numbers import significant, tenths, whole, words

_FIGURES = {
    "customers": "Customers",
    "saifi": "Interruptions per customer a year (SAIFI)",
    "saidi_hours": "Hours without power per customer a year (SAIDI)",
    "caidi_hours": "Hours per interruption (CAIDI)",
    "asai": "Share of the time with power (ASAI)",
    "ens_kwh": "Energy not supplied (kWh a year)",
    "aens_kwh": "Energy not supplied per customer (kWh a year)",
    "failures_per_year": "Losses of supply a year",
    "outage_hours": "Hours that each lasts",
    "unavailability_hours_per_year": "Hours without supply a year",
    "mean_time_to_failure_years": "Years to the first loss of supply",
    "error_factor": "Times as often as if weather made no difference",
    "forecast_failures": "Failures expected on the day",
    "normal_day_failures": "Failures expected on a day of normal weather",
    "observed_saifi": "SAIFI of the same outages in the log",
    "observed_saidi_hours": "SAIDI of the same outages in the log (hours)",
    "customer_minutes_saved": "CMI that the best set of work saves a year",
    "ecost": "Cost of interruptions to customers a year",
    "total_cost": "Cost of the best plan, for a year of such days",
    "repairs_during": "Components that it repairs during the storm",
    "lole_hours": "Hours short of generation in the period (LOLE)",
    "lole_days": "Days with a shortage in the period",
    "eens_mwh": "Energy not supplied in the period (MWh)",
    "loss_events": "Shortages in the period",
    "neighbour_lole_hours": "Hours that the neighbour is short",
    "installed_mw": "Installed capacity (MW)",
    "peak_mw": "Peak load (MW)",
    "running_mw": "Capacity running (MW)",
    "spinning_reserve_mw": "Spinning reserve (MW)",
    "basic_pjm_risk": "Risk of a shortage, by the basic PJM method",
    "modified_pjm_risk": "Risk of a shortage, by the modified PJM method",
    "highest_risk": "Highest risk of a shortage at any moment",
}


def study_blocks(study: dict[str, Any], results: pl.DataFrame) -> tuple[list[Block], list[Block]]:
    """For the section, and for the appendix."""
    title = f"The study “{study['study']}”"
    if study["error"]:
        return [Text(title, "heading"), Text(f"It has no results. {study['error']}", "warning")], []
    system = results.filter(section="system")
    figures = dict(system.drop_nulls("value").select("quantity", "value").rows())
    columns = [
        Column("quantity", "Figure", _FIGURES.__getitem__),
        Column("value", "Value", significant, ("ci_low", "ci_high")),
    ]
    details: list[Block] = [
        Table("", title, system.filter(pl.col("quantity").is_in(list(_FIGURES))), columns, has_sheet=False)
    ]
    if study["notes"]:
        details.append(note(" ".join(study["notes"])))
    return [Text(title, "heading"), *_conclusion(figures, results), note(study["description"])], details


def _conclusion(figures: dict[str, float], results: pl.DataFrame) -> list[Block]:
    if (cost := figures.get("total_cost")) is not None:
        rows = [
            ("The best plan", cost),
            ("Repair all during the storm", cost + figures["saving_over_during"]),
            ("Repair all after it", cost + figures["saving_over_deferred"]),
        ]
        saving = min(figures["saving_over_during"], figures["saving_over_deferred"])
        text = f"The best repair plan saves {whole(saving)} over the better of the two blanket rules."
        return [Text(text), Bars("Cost, for a year of such days.", rows, whole)]
    if "lole_hours" in figures:
        period = f" in {whole(figures['period_hours'])}" if "period_hours" in figures else ""
        text = f"Generation is expected to fall short of the load for {_rounded(figures['lole_hours'])} hours{period}."
        return [Text(text), _bars("Capacity and load.", figures, "installed_mw", "peak_mw")]
    if "highest_risk" in figures:
        text = f"At its highest, the risk of a shortage is {_rounded(100 * figures['highest_risk'])} %."
        return [
            Text(text),
            _bars("Capacity and reserve.", figures, "running_mw", "spinning_reserve_mw"),
        ]
    if "customer_minutes_saved" in figures:
        saved = _rounded(figures["customer_minutes_saved"])
        text = f"The best set of work costs {whole(figures['spent'])}, and should save {saved} CMI a year."
        rows = results.filter(section="best_set", quantity="customer_minutes_saved")["member", "value"].head(10).rows()
        return [Text(text), Bars("CMI saved a year, by the work that saves most for its price.", rows, _rounded)]
    if "saidi_hours" in figures and "saifi" in figures:
        text = (
            f"The average customer can expect {_rounded(figures['saifi'])} interruptions and "
            f"{_rounded(figures['saidi_hours'])} hours without power a year."
        )
        weather = results.filter(section="by_weather", quantity="saidi_hours").select("weather", "value").rows()
        rows = [(words(name).capitalize(), hours) for name, hours in weather]
        return [Text(text), Bars("Those hours, by the weather that brings them.", rows, _rounded)]
    if rate := figures.get("failures_per_year"):
        often = f"once in {_rounded(1 / rate)} years" if rate < 1 else f"{_rounded(rate)} times a year"
        text = f"Supply is lost {often}"
        if "outage_hours" in figures:
            text += f", for {_rounded(figures['outage_hours'])} hours on average"
        if not (factor := figures.get("error_factor")):
            return [Text(f"{text}.")]
        rows = [("With storms", 100 * rate), ("If weather made no difference", 100 * rate / factor)]
        return [
            Text(f"{text}. That is {tenths(factor)} times as often as if weather made no difference."),
            Bars("Losses of supply in a century.", rows, _rounded),
        ]
    if normal := figures.get("normal_day_failures"):
        day = figures["forecast_failures"]
        return [
            Text(f"The day brings {tenths(day / normal)} times the failures of a day of normal weather."),
            Bars(
                "Failures in 1,000 such days.", [("This day", 1000 * day), ("Normal weather", 1000 * normal)], _rounded
            ),
        ]
    return [Text("Its results are in the workbook.")]


def _bars(caption: str, figures: dict[str, float], *names: str) -> Bars:
    return Bars(caption, [(_FIGURES[name], figures[name]) for name in names if name in figures], whole)


def _rounded(value: float) -> str:
    return f"{to_digits(value, 3):,.10g}"
