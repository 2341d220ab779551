"""The Dash application and its server."""

import io
import logging
import socket
from pathlib import Path
from typing import Any

import flask
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from werkzeug import serving

from stormline.common import StormlineError
from stormline.explorer._downloads import table_file
from stormline.explorer._layout import page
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
    app.layout = html.Div([dcc.Location(id="address", refresh="callback-nav"), html.Div(id="page")])
    path, search = Input("address", "pathname"), Input("address", "search")
    here = State("address", "pathname"), State("address", "search")
    leads = {"output": Output("address", "href", allow_duplicate=True), "prevent_initial_call": True}

    def show(path: str, search: str | None) -> list[Any]:
        return page(folder, UrlState.of(path, search or ""))

    def choose(values: list[str | None], path: str, search: str | None) -> Any:
        url = UrlState.of(path, search or "")
        chosen = {each["id"]["filter"]: value for each, value in zip(ctx.inputs_list[0], values, strict=True)}
        return no_update if (target := url.to(url.view, **chosen)) == str(url) else target

    def follow(_clicks: list[Any]) -> Any:
        click = ctx.triggered[0]["value"]
        return (click and click["points"][0].get("customdata")) or no_update

    def download(name: str, kind: str, view: str = "") -> flask.Response:
        try:
            content = table_file(folder, UrlState(view, flask.request.args.to_dict()), name, kind)
        except StormlineError as error:
            return flask.Response(str(error), 400, mimetype="text/plain")
        return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=f"{name}.{kind}")

    def guarded(response: flask.Response) -> flask.Response:
        response.headers.update({"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"})
        return response

    app.callback(Output("page", "children"), path, search)(show)
    app.callback(inputs=[Input({"filter": ALL}, "value"), *here], **leads)(choose)
    app.callback(inputs=[Input({"chart": ALL}, "clickData")], **leads)(follow)
    for rule in ("", "<view>"):
        app.server.add_url_rule(f"/download/<name>.<any(csv, xlsx):kind>/{rule}", view_func=download)
    app.server.after_request(guarded)
    return app
