"""The Dash application and its server."""

import io
import logging
import socket
from pathlib import Path
from typing import Any

import flask
from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html
from werkzeug import serving

from stormline.common import StormlineError
from stormline.explorer._downloads import table_file
from stormline.explorer._forecast_view import BRIEFING
from stormline.explorer._layout import filters_of, page
from stormline.explorer._status import state_of
from stormline.explorer._url_state import UrlState

_HOST = "127.0.0.1"
# The browser itself then refuses anything from elsewhere.
_POLICY = "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'"


def make_server(folder: Path, port: int) -> serving.BaseWSGIServer:
    """Port 0 takes a free one."""
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    try:
        with socket.create_server((_HOST, port)) as listener:
            return serving.make_server(_HOST, port, _app(folder).server, threaded=True, fd=listener.fileno())
    except OSError as error:
        raise StormlineError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from None


def _app(folder: Path) -> Any:
    app = Dash(
        __name__,
        title="Stormline",
        assets_folder=str(Path(__file__).parent / "assets"),
        serve_locally=True,
        suppress_callback_exceptions=True,
    )
    app.server.config["TRUSTED_HOSTS"] = [_HOST, "localhost"]  # or another site could point its own name here
    stores = [dcc.Location(id="address", refresh="callback-nav"), dcc.Store(id="run")]
    # assets/page.js puts the browser's own fields in `typed`. Dash's move the cursor while one types quickly.
    filters = html.Div([html.Div(id="typed"), html.Div(id="choices")], id="filters", className="filters")
    app.layout = html.Div([*stores, html.Div([html.Div(id="head"), filters, html.Div(id="body")], id="page")])
    path, search = Input("address", "pathname"), Input("address", "search")

    def show(path: str, search: str | None, _run: object) -> tuple[Any, ...]:
        url = UrlState.of(path, search or "")
        return *page(folder, url), " ".join(["filters", *(f"with-{name}" for name in filters_of(url))])

    def state() -> flask.Response:
        return flask.Response(state_of(folder), mimetype="text/plain", headers={"Cache-Control": "no-store"})

    def download(name: str, kind: str, view: str = "") -> flask.Response:
        try:
            content = table_file(folder, UrlState(view, flask.request.args.to_dict()), name, kind)
        except StormlineError as error:
            return flask.Response(str(error), 400, mimetype="text/plain")
        return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=f"{name}.{kind}")

    def briefing() -> flask.Response:
        path = folder / "reports" / "forecast.html"
        if not path.is_file():
            return flask.Response("There is no briefing. `stormline run` writes it.", 404, mimetype="text/plain")
        return flask.Response(path.read_bytes(), mimetype="text/html", headers={"Cache-Control": "no-store"})

    def guarded(response: flask.Response) -> flask.Response:
        response.headers.update({"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"})
        return response

    parts = [Output(name, "children") for name in ("head", "choices", "body")]
    app.callback([*parts, Output("filters", "className")], [path, search, Input("run", "data")])(show)
    # In assets/page.js, so that the address follows a choice at once, whatever the server does.
    for name, kind, value in (
        ("choose", "filter", "value"),
        ("follow", "chart", "clickData"),
    ):
        leads = Output("address", "href", allow_duplicate=True)
        app.clientside_callback(
            ClientsideFunction("stormline", name), leads, Input({kind: ALL}, value), prevent_initial_call=True
        )
    app.clientside_callback(ClientsideFunction("stormline", "fill"), search)
    app.server.add_url_rule("/state", view_func=state)
    app.server.add_url_rule(f"/{BRIEFING}", view_func=briefing)
    for rule in ("", "<view>"):
        app.server.add_url_rule(f"/download/<name>.<any(csv, xlsx):kind>/{rule}", view_func=download)
    app.server.after_request(guarded)
    return app
