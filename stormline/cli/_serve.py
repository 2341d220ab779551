"""stormline serve"""

from pathlib import Path

from stormline.cli._output import ProjectOption


def serve(project: ProjectOption = Path()) -> None:
    """Run the nightly and annual flows on their schedules until stopped."""
    from stormline.config import load_project
    from stormline.flows import serve_project

    serve_project(load_project(project))
