"""Files in, clean frames out."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.readers._discovery import find_files, project_relative, signature, unfinished
    from stormline.readers._frames import INSTANT, LEFT_OUT, REJECTED, WEATHER_HOURLY, Reading
    from stormline.readers._peers import read_peers
    from stormline.readers._programmes import read_programme
    from stormline.readers._reference import read_assets, read_customers_served
    from stormline.readers._rules import Limits, Rule, latest_plausible_instant, rules_for
    from stormline.readers._snapshots import MOST_ROWS, is_snapshot_table, read_snapshot_pieces
else:
    __getattr__ = load_on_use(__name__)
