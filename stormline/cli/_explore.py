"""stormline explore"""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import ProjectOption
from stormline.common import StormlineError


def explore(
    project: ProjectOption = Path(),
    port: Annotated[int, typer.Option(min=0, max=65535, help="On 127.0.0.1; 0 takes a free one.")] = 8501,
) -> None:
    """Open the warehouse as an interactive page, for this machine only."""
    if not find_spec("dash"):
        raise StormlineError('The page needs the extra explore. Install Stormline with it: pip install ".[explore]"')
    from stormline.config import load_project
    from stormline.explorer import make_server
    from stormline.warehouse import read_warehouse

    loaded = load_project(project)
    with read_warehouse(loaded.warehouse_path) as warehouse:
        warehouse.require_current()
    server = make_server(loaded.folder, port)
    print(f"Open http://127.0.0.1:{server.socket.getsockname()[1]}/ in a browser. Ctrl-C stops it.", flush=True)
    server.serve_forever()
