"""Files in, clean frames out."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers._actions import read_actions
    from stormline.readers._discovery import (
        as_text,
        find_files,
        find_signatures,
        project_relative,
        signature,
        unfinished,
    )
    from stormline.readers._flags import AFFECTS_SAIDI, FLAG_KINDS, described_flags, each_flag, flag_summary, with_flag
    from stormline.readers._frames import ASSUMPTIONS, INSTANT, LEFT_OUT, OUTAGES, REJECTED, WEATHER_HOURLY, ParseResult
    from stormline.readers._peers import read_peers
    from stormline.readers._programmes import read_programme
    from stormline.readers._reference import read_assets, read_customers_served
    from stormline.readers._rules import Limits, Rule, latest_plausible_instant, long_open_rule, rules_for
    from stormline.readers._snapshots import MAX_ROWS, is_snapshot_table, read_snapshot_chunks
else:
    __getattr__ = lazy_getattr(__name__)
