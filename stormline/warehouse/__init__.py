"""The only code that touches DuckDB: schema, SQL and publishing."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.warehouse._batches import FILE_BATCHES, Batches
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
    from stormline.warehouse._digests import Rows, day_digests
    from stormline.warehouse._export import EXPORT_TABLES, write_export
    from stormline.warehouse._files import (
        FILE_STEPS,
        FileVersion,
        add_chunk,
        add_versions,
        current_files,
        drop_chunks,
        file_versions,
        forget_versions,
        hold_version,
        next_file_id,
        thin_superseded,
        update_version,
    )
    from stormline.warehouse._lock import BusyError, is_being_written, sole_writer, work_folder
    from stormline.warehouse._publishing import (
        BuildWaitsError,
        building,
        has_waiting_build,
        in_memory,
        publish_files,
        publish_waiting_build,
        restore_previous,
    )
    from stormline.warehouse._queries import QueryResult, user_query
    from stormline.warehouse._recording import Read, RecordingWarehouse, recording
    from stormline.warehouse._side_copy import freshest, side_copy
else:
    __getattr__ = lazy_getattr(__name__)
