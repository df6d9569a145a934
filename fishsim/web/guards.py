"""Who may talk to the server, and what the page may load."""

import re

from flask import Response, abort, request

LARGEST_REQUEST = 4_000_000  # bytes
LARGEST_UPLOAD = 2_200_000_000  # of the files opened at once; Access stops at 2,147 MB
MOST_FILES = 500
OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",  # the browser itself refuses to read a string as HTML
)
HEADERS = {
    "Content-Security-Policy": "; ".join(POLICY),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def refuse_strangers() -> None:
    """Another site can point its own name at this computer, or post to it from an open tab."""
    host = request.headers.get("Host", "")
    if not OWN_HOST.fullmatch(host):
        abort(403, "This page answers only as 127.0.0.1 or localhost.")
    if request.method == "POST":
        own = f"http://{host}".lower()
        origin = request.headers.get("Origin", own).lower()
        if origin != own or request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
            abort(403, "Requests from other sites are refused.")


def add_headers(response: Response) -> Response:
    response.headers.update(HEADERS)
    return response
