"""The interactive page. It reads the published warehouse, afresh for each view, and writes nothing."""

from stormline.explorer._app import make_server
