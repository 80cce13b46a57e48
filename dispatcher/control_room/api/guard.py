"""Turns away foreign Host headers, proxies without tokens, other sites and large bodies, before any route."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dispatcher.control_room.api.access import Access, Address

MAX_BODY_BYTES = 16 * 1024
PROBES = ("/metrics", "/healthz", "/readyz")  # scrapers reach an instance under names that it can't know
FORWARDING = ("forwarded", "x-real-ip", "via")  # and every X-Forwarded-* header
NEEDS_TOKENS = (
    "This request came through a proxy, and nobody beyond this machine is served without a token. "
    "Start Beltwise with --tokens FILE --allow-host NAME."
)
NEEDS_A_NAME = "This server does not answer to that name. It needs --allow-host NAME and --tokens FILE."
POLICY = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
HEADERS = {
    "Content-Security-Policy": POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The middleware that refuses such requests, and gives every answer the headers that harden a page."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Passes a request on to the application, unless it must be refused."""
        if scope["type"] != "http" or scope["path"] in PROBES:
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if refusal := self._refusal(scope):
            await JSONResponse({"detail": refusal[1]}, refusal[0])(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        """Returns the status and the reason with which the request is refused, if it is."""
        headers = Headers(scope=scope)
        host, own_address = Address.of(headers.get("host", "")), (scope.get("server") or ("",))[0]
        if not self._access.tokens and _is_forwarded(headers):
            return 401, NEEDS_TOKENS
        if host is None or not self._access.answers_to(host.name, own_address):
            return 421, NEEDS_A_NAME
        is_a_link = scope["method"] == "GET" and scope["path"] == "/"
        if headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not is_a_link:
            return 403, "Requests from other sites are refused."
        # The page's own files are no secret, and a page that loads can show the remedy.
        is_a_file = scope["method"] == "GET" and scope["path"].startswith("/static/")
        if not (is_a_file or self._knows_the_origin(headers, own_address)):
            return 403, "Requests from other sites are refused. Name a proxy's address with --allow-host."
        # The server itself reads no more than the stated length.
        if "transfer-encoding" in headers:
            return 411, "A body needs a Content-Length."
        if int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
            return 413, f"A body may have at most {MAX_BODY_BYTES} bytes."
        is_json = headers.get("content-type", "").lower().startswith("application/json")
        if scope["method"] == "POST" and not is_json:
            return 415, "A body must be application/json."
        return None

    def _knows_the_origin(self, headers: Headers, own_address: str) -> bool:
        """Says whether the request comes from this page, whose origin behind a proxy is not the Host."""
        text = headers.get("origin")
        if text is None or text.lower().partition("://")[2] == headers["host"].lower():
            return True
        if (origin := Address.of(text)) is None:
            return False
        # Another port of this machine may be another site, unless the browser says that it is this one.
        is_own = headers.get("sec-fetch-site") == "same-origin" and self._access.is_own(
            origin.name, own_address
        )
        return is_own or self._access.is_public(origin)


def _is_forwarded(headers: Headers) -> bool:
    """Says whether a proxy has passed the request on, so that its sender may be anywhere."""
    return any(name in FORWARDING or name.startswith("x-forwarded-") for name in headers)
