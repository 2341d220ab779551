"""stormline restore"""

from pathlib import Path

from stormline.cli._output import ProjectOption, say


def restore(project: ProjectOption = Path()) -> None:
    """Bring back the warehouse as it was before the last change. Run it again to undo."""
    from stormline.config import warehouse_path
    from stormline.warehouse import restore_previous

    restore_previous(warehouse_path(project))
    say(
        "Restored the previous warehouse. The next run reads the input files as they are then and rewrites the "
        "reports, so first correct or move any file that caused the trouble."
    )
