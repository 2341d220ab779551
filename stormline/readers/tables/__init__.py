"""Any table as text, and its numbers, times and column names."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers.tables._clock import from_standard_time, localise, localise_series, zone_in_header
    from stormline.readers.tables._columns import Columns, find_mapped, roles_among, score_header, stated_unit
    from stormline.readers.tables._decisions import Decision, agreed
    from stormline.readers.tables._files import (
        check_fits_whole,
        conform,
        data_members,
        is_large,
        iter_tables,
        merge_details,
        naming_part,
        raw_text_of,
        read_member,
        read_tables,
    )
    from stormline.readers.tables._json_lists import record_lists
    from stormline.readers.tables._limits import Unreadable
    from stormline.readers.tables._members import AmbiguousFile, Member, naming_file
    from stormline.readers.tables._names import key, listed, quoted, snake_case, words
    from stormline.readers.tables._notes import RowNotes
    from stormline.readers.tables._numbers import MISSING, blank_missing, noting_thousands, parse_numbers
    from stormline.readers.tables._ranges import holds_ranges, split_ranges
    from stormline.readers.tables._simple import number_column, read_small_table
    from stormline.readers.tables._table import Table, TableOptions, drop_notes, found_columns
    from stormline.readers.tables._text import Text
    from stormline.readers.tables._time_parts import NO_YEAR, join_date_and_clock
    from stormline.readers.tables._times import TimeRules, described_order, parse_stamps, proven_order
    from stormline.readers.tables._typed import fetch_from_cells, is_json, load_json, parse_json, table_of_records
    from stormline.readers.tables._values import (
        YES_OR_NO,
        header_scale,
        length_unit,
        parse_amounts,
        parse_choice,
        parse_counts,
        parse_label,
        parse_length_km,
        parse_name,
        parse_voltage_kv,
        without_unit,
    )
else:
    __getattr__ = lazy_getattr(__name__)
