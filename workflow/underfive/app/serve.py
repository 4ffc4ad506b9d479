"""The Shiny app with its files and its guard, served to this computer alone."""

import contextlib
import logging
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator
from pathlib import Path

import uvicorn
from htmltools import HTMLDependency, Tag, TagList, tags
from shiny import App, Inputs, Outputs, Session, reactive, render, ui
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from underfive.app import folder
from underfive.app.guard import LOOPBACK, POLICY, Guard
from underfive.app.layout import whole_page
from underfive.app.page import Page
from underfive.app.workspace import Workspace
from underfive.errors import InputError
from underfive.language import speaking
from underfive.render import web

_STATIC = {
    "/static": Path(__file__).resolve().with_name("static"),
    "/table.css": Path(web.__file__).resolve().with_name("templates") / "table.css",
}
_SECONDS_BETWEEN_LOOKS = 0.25
_POLICY_OF_RESULTS = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"
)


def serve(place: Path, port: int | None, open_browser: bool, language: str | None) -> None:
    if place.exists() and not place.is_dir():
        raise InputError(f"{place} is a file. Name a folder, or none, and then pick your survey on the page.")
    listener = _listening(port)
    place.mkdir(parents=True, exist_ok=True)
    os.chdir(place)
    logging.getLogger("underfive").setLevel(logging.ERROR)  # The page shows the notes.
    workspace, token, port = Workspace(), secrets.token_urlsafe(24), listener.getsockname()[1]
    if language:
        workspace.set_language(language)
    address = f"http://{LOOPBACK}:{port}/{token}/"
    print(f"underfive works in {Path.cwd()}\nIts page is {address}")
    print("Keep this window open while you work. Control-C stops the app, and any run.", flush=True)
    if open_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    guarded = Guard(application(workspace), token, port)
    config = uvicorn.Config(guarded, log_level="error", proxy_headers=False, timeout_graceful_shutdown=2)
    with contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        raise InputError(
            f"The port {port} cannot be used: {os.strerror(error.errno or 0)}. Leave out --port, and a free "
            "one is chosen."
        ) from None


def application(workspace: Workspace) -> Starlette:
    def server(input: Inputs, output: Outputs, session: Session) -> None:
        page, acts = Page(workspace), reactive.value(0)

        @reactive.poll(lambda: repr(workspace.state()), _SECONDS_BETWEEN_LOOKS)
        def shared_state() -> object:
            return workspace.state()

        @reactive.effect
        @reactive.event(input.act)
        def act() -> None:
            with speaking(workspace.language()):
                page.act(str(input.act()["id"]), input.act().get("value"))
            acts.set(acts() + 1)

        @render.ui
        def view() -> Tag:
            shared_state(), acts()
            with speaking(workspace.language()):
                return whole_page(page)

    @contextlib.asynccontextmanager
    async def lifespan(_: Starlette) -> AsyncIterator[None]:
        try:
            yield
        finally:
            workspace.close()

    routes = [
        Route("/picked", _receive, methods=["POST"]),
        Route("/results/{name:path}", _hand_out),
        Mount("/", App(_frame(), server, static_assets=_STATIC)),
    ]
    return Starlette(routes=routes, lifespan=lifespan)


def _frame() -> TagList:
    return TagList(
        # Shiny's busy indicators need an inline script, which the policy forbids. This takes their place.
        HTMLDependency("shiny-busy-indicators", "999"),
        ui.head_content(
            tags.title("underfive"),
            tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
            tags.link(rel="icon", href="data:,"),
            tags.link(rel="stylesheet", href="table.css"),
            tags.link(rel="stylesheet", href="static/app.css"),
        ),
        tags.div(id="view", class_="live"),
        tags.script(src="static/app.js"),
    )


async def _receive(request: Request) -> Response:
    path = await folder.receive(request.query_params.get("name", ""), request.stream())
    return PlainTextResponse(path) if path else Response(status_code=415)


async def _hand_out(request: Request) -> Response:
    path = folder.shared_result(request.path_params["name"])
    return FileResponse(path, headers={POLICY: _POLICY_OF_RESULTS}) if path else Response(status_code=404)
