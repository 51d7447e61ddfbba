"""What the stand-ins for GitHub and Modrinth share: a loopback server, routes, and faults."""

import json
import re
import tempfile
import threading
import time
import traceback
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

DROP = "close the connection without a reply"


class Reply(NamedTuple):
    status: int
    body: object = None
    headers: dict = {}  # noqa: RUF012


class Refusal(Exception):
    def __init__(self, *reply):
        self.reply = Reply(*reply)


class Request:
    def __init__(self, service, handler, body):
        self.service, self.method, self.target = service, handler.command, handler.path
        self.headers, self.body, self.size = handler.headers, body, body.tell()
        self.path, self.query = (
            urlsplit(self.target).path,
            dict(parse_qsl(urlsplit(self.target).query)),
        )
        self.is_write = self.method != "GET"
        self.data = None

    def json(self):
        assert self.headers["Content-Type"] == "application/json"
        self.body.seek(0)
        self.data = json.load(self.body)
        return self.data

    def __repr__(self):
        return f"{self.service.name} {self.method} {self.target}"


def route(method, pattern):
    def mark(function):
        function.route = method, re.compile(pattern.replace("*", "([^/]+)"))
        return function

    return mark


class Service:
    """`intercept(request, commit)` may stand between a request and its handling, `commit()`."""

    name = "host"

    def __init__(self):
        self.latency, self._lock, self._servers = 0, threading.RLock(), []
        self._routes = [f for f in vars(type(self)).values() if hasattr(f, "route")]
        self.url = self.listen()
        self.reset()

    def reset(self):
        self.requests, self.bugs, self.intercept = [], [], None

    @property
    def writes(self):
        return [request for request in self.requests if request.is_write]

    def listen(self):
        server = _Server(("127.0.0.1", 0), _Handler)
        server.service = self
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        self._servers.append(server)
        return f"http://127.0.0.1:{server.server_port}"

    def close(self):
        for server in self._servers:
            server.shutdown()
            server.server_close()

    def admit(self, request):
        """Raise a Refusal for what no route may see."""

    def answer(self, request):
        self.requests.append(request)
        time.sleep(self.latency)
        try:
            if self.intercept:
                return self.intercept(request, lambda: self._commit(request))
            return self._commit(request)
        except Exception:
            self.bugs.append(traceback.format_exc())
            return Reply(400, {"message": self.bugs[-1], "description": self.bugs[-1]})

    def _commit(self, request):
        with self._lock:
            try:
                self.admit(request)
                for function in self._routes:
                    method, pattern = function.route
                    if method == request.method and (match := pattern.fullmatch(request.path)):
                        reply = function(self, request, *map(unquote, match.groups()))
                        return reply if isinstance(reply, Reply) else Reply(200, reply)
            except Refusal as refusal:
                return refusal.reply
        return Reply(404, {"message": "Not Found", "description": "no such route"})


class _Server(ThreadingHTTPServer):
    request_queue_size = 64

    def handle_error(self, request, client_address):
        """A client that goes away is no fault of the server's."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def serve(self):
        if "Transfer-Encoding" in self.headers:
            return self.send_error(411)
        with tempfile.SpooledTemporaryFile(1 << 20) as body:
            left = int(self.headers.get("Content-Length", 0))
            while left:
                if not (chunk := self.rfile.read(min(left, 1 << 20))):
                    raise ConnectionError
                left -= body.write(chunk)
            reply = self.server.service.answer(Request(self.server.service, self, body))
        if reply is DROP:
            self.close_connection = True
            return None
        data = (
            reply.body or b""
            if reply.body is None or isinstance(reply.body, bytes)
            else json.dumps(reply.body).encode()
        )
        self.send_response_only(reply.status)
        for name, value in (
            {"Date": self.date_time_string(), "Content-Length": len(data)} | reply.headers
        ).items():
            self.send_header(name, str(value))
        self.end_headers()
        return self.wfile.write(data)

    do_GET = do_POST = do_PATCH = do_DELETE = serve

    def log_message(self, *arguments):
        pass
