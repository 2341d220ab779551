"""How long the server takes over each view of the interactive page, at its worst of three tries.

    python benchmarks/explorer.py PROJECT

`stormline demo PROJECT --size 5000000 --years 10 --stations 20` makes a large one.
"""

import sys
import time
from pathlib import Path

from plotly.io.json import to_json_plotly

import stormline
from stormline.explorer._layout import page
from stormline.explorer._url_state import UrlState
from stormline.explorer._views import VIEWS

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with stormline.connect(folder) as warehouse:
        region, feeder = warehouse.sql("SELECT mode(region), mode(feeder) FROM outages").fetchall()[0]
        (storm,) = warehouse.sql("SELECT storm_id FROM storms WHERE region = 'all' AND rank = 1").fetchall()[0]
    addresses = [UrlState(view, query) for view in VIEWS for query in ({}, {"region": region})]
    for url in [*addresses, UrlState("feeder", {"feeder": feeder or ""}), UrlState("outages", {"storm": storm})]:
        seconds = []
        for _ in range(3):
            started = time.perf_counter()
            answer = to_json_plotly(page(folder, url))
            seconds.append(time.perf_counter() - started)
        print(
            f"{max(seconds):5.2f} s {len(answer) / 1e3:6.0f} kB  {url}" + (" FAILED" if "view failed" in answer else "")
        )
