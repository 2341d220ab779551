"""The only code that touches DuckDB: schema, SQL and publishing."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.warehouse._database import (
        Warehouse,
        connect_read_only,
        is_interruption,
        is_storage_fault,
        must_end_run,
        read_warehouse,
        sql_literal,
    )
    from stormline.warehouse._dictionary import sql_text
    from stormline.warehouse._digests import Rows, dated_tables, day_digests
    from stormline.warehouse._files import (
        FILE_STEPS,
        FileVersion,
        add_piece,
        add_versions,
        current_files,
        drop_pieces,
        file_versions,
        forget_versions,
        next_file_id,
        thin_superseded,
        update_version,
    )
    from stormline.warehouse._lock import BusyError, is_being_written, sole_writer, work_folder
    from stormline.warehouse._publishing import building, in_memory, publish_file, restore_previous
    from stormline.warehouse._queries import QueryResult, user_query
else:
    __getattr__ = load_on_use(__name__)
