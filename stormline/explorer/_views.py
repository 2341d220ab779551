"""The list of views, and how one is opened."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from stormline.common import StormlineError
from stormline.config import load_project
from stormline.explorer import (
    _check_views,
    _desk_view,
    _feeder_views,
    _forecast_view,
    _line_views,
    _outage_views,
    _storm_views,
    _year_views,
)
from stormline.explorer._blocks import Block
from stormline.explorer._context import ViewContext
from stormline.explorer._url_state import FILTERS, MEMBERS, OF_ONE_CUSTOMER, PERIOD, UrlState
from stormline.warehouse import freshest, read_warehouse


class View(NamedTuple):
    title: str
    blocks: Callable[[ViewContext], Iterator[Block]]
    filters: tuple[str, ...]
    is_in_menu: bool = True


VIEWS = {
    "": View("Overview", _year_views.overview, MEMBERS),
    "now": View("Now", _desk_view.now, ()),
    "days": View("Days", _year_views.days, FILTERS),
    "outages": View("Outages", _outage_views.outages, FILTERS),
    "map": View("Map", _outage_views.outage_map, FILTERS),
    "feeder": View("Feeders", _feeder_views.feeder, FILTERS),
    "history": View("History", _feeder_views.history, (*PERIOD, "feeder", *OF_ONE_CUSTOMER)),
    "storms": View("Storms", _storm_views.storms, (*PERIOD, "region")),
    "weather": View("Weather", _storm_views.weather, (*PERIOD, "region")),
    "lines": View("Lines", _line_views.lines, ()),
    "equipment": View("Equipment", _line_views.equipment, ()),
    "fits": View("Fits", _check_views.fits, ("region",)),
    "findings": View("Findings", _check_views.findings, PERIOD),
    "corrections": View("Corrections", _check_views.corrections, PERIOD),
    "forecast": View("Forecast", _forecast_view.forecast, ("region",)),
    "row": View("One outage", _outage_views.row, (), is_in_menu=False),
}


@contextmanager
def opened(folder: Path, url: UrlState) -> Iterator[ViewContext]:
    """Held only for one answer, so that the next sees a newly published warehouse."""
    if url.view not in VIEWS:
        raise StormlineError(f'There is no view "{url.view}".')
    project = load_project(folder)
    # A refresh brings only the outages up to date, so no other view may mix them with the night's sums.
    with read_warehouse(freshest(project.warehouse_path) if url.view == "now" else project.warehouse_path) as warehouse:
        warehouse.require_current()
        yield ViewContext(project, warehouse, url, VIEWS[url.view].filters)
