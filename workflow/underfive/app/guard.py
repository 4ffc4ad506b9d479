"""Only the user's own page may reach the app, and that page may reach nothing else.

The token is the first part of every path. A cookie would also be sent to the computer's other ports.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from underfive.language import languages, say, speaking

LOOPBACK = "127.0.0.1"
POLICY = "content-security-policy"
_HEADERS = {
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}
_HTTP_PORT = 80


class Guard:
    """ASGI middleware, for HTTP and the websocket alike."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        ending = "" if port == _HTTP_PORT else f":{port}"
        self._hosts = {f"{LOOPBACK}{ending}", f"localhost{ending}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers, root = Headers(scope=scope), f"/{self._token}"
        host = headers.get("host", "")

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                sent = MutableHeaders(scope=message)
                sent.update(_HEADERS)
                sent.setdefault(POLICY, _policy(host if host in self._hosts else LOOPBACK))
            await send(message)

        if not self._admits(scope, headers):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await PlainTextResponse(_refusal(), 403)(scope, receive, send_with_policy)
        if scope["type"] == "http" and scope["path"] == root:
            return await RedirectResponse(f"{root}/")(scope, receive, send_with_policy)
        await self._app({**scope, "root_path": root}, receive, send_with_policy)

    def _admits(self, scope: Scope, headers: Headers) -> bool:
        host, origin = headers.get("host"), headers.get("origin")
        # A browser names the origin of everything but a plain request for a page or a file.
        only_reads = scope.get("method") in ("GET", "HEAD")
        is_own_page = origin == f"http://{host}" or (origin is None and only_reads)
        token = scope["path"].removeprefix("/").partition("/")[0]
        has_token = secrets.compare_digest(token.encode(errors="replace"), self._token.encode())
        return host in self._hosts and is_own_page and has_token


def _policy(host: str) -> str:
    return (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        f"connect-src 'self' ws://{host}; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )


def _refusal() -> str:
    """In every language, since a stranger is told nothing of the user's settings."""
    lines = []
    for language in languages():
        with speaking(language):
            lines.append(say("Open the whole address that the command underfive app has printed."))
    return "\n".join(lines)
