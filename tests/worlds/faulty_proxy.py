"""Sits between a task and the S3 server, noting each request and spoiling those it is told to."""

import http.client
import threading
from contextlib import closing, nullcontext, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class Request:
    """A rule may change `headers`, set `answer` or `fault`, or just act before the server does."""

    def __init__(self, method, path, headers):
        self.method, self.path, self.headers = method, path, headers
        self.answer = None
        self.fault = None
        self.sent_bytes = 0
        self.reply_headers = {}

    @property
    def kind(self):
        place, _, query = self.path.partition("?")
        if place.endswith(".lock.json"):
            return f"{self.method} lock"
        if place.endswith(".commit.json"):
            return f"{self.method} turn"
        if "uploadId" in query:
            return {"PUT": "part", "POST": "commit", "DELETE": "abort"}[self.method]
        if place.endswith(".zip"):
            return {"PUT": "commit", "POST": "begin", "GET": "read", "HEAD": "head"}[self.method]
        return "versioning" if query == "versioning" else "list"

    def refuse(self, status, code, extra=""):
        self.answer = status, f"<Error><Code>{code}</Code><Message>no</Message>{extra}</Error>"


class Proxy(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, upstream):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.upstream = urlsplit(upstream).netloc
        self.endpoint = f"http://127.0.0.1:{self.server_port}"
        self.requests, self._rules, self._lock = [], [], threading.Lock()
        self._one_write = threading.Lock()
        threading.Thread(target=self.serve_forever, args=(0.2,), daemon=True).start()

    def on(self, kind, action, *, times=1, skip=0):
        """Call `action` with the next requests of this kind; a kind of None stands for all."""
        self._rules.append([kind, action, skip, times])

    def spoil(self, kind, fault, **when):
        """`drop` before the server sees it, `lose` the reply, or `cut` the reply's body short."""
        self.on(kind, lambda request: setattr(request, "fault", fault), **when)

    def reset(self):
        self.requests.clear()
        self._rules.clear()

    def kinds(self):
        return [request.kind for request in self.requests]

    def downloaded(self):
        return sum(request.sent_bytes for request in self.requests if request.kind == "read")

    def actions_for(self, request):
        with self._lock:
            self.requests.append(request)
            rules = [rule for rule in self._rules if rule[0] in (None, request.kind)]
            for rule in rules:
                rule[2] -= 1
            return [action for _, action, skip, times in rules if -times <= skip < 0]

    def turn_for(self, request):
        """SeaweedFS takes these one at a time too, but has each loser sleep for seconds.

        The completions of uploads in parts, which it does not keep apart, still meet.
        """
        is_whole_write = request.method in ("PUT", "DELETE") and "uploadId" not in request.path
        return self._one_write if is_whole_write else nullcontext()

    def handle_error(self, request, client_address):
        """Clients are killed on purpose."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, self.path, dict(self.headers))
        request.headers.pop("Expect", None)
        for action in self.server.actions_for(request):
            action(request)
        self.close_connection = request.fault is not None
        if request.fault == "drop":
            return
        if request.answer:
            status, data = request.answer[0], request.answer[1].encode()
            headers = {"Content-Length": len(data)}
        else:
            upstream = http.client.HTTPConnection(self.server.upstream)
            with self.server.turn_for(request), closing(upstream):
                upstream.request(self.command, self.path, body, request.headers)
                reply = upstream.getresponse()
                status, headers, data = reply.status, dict(reply.getheaders()), reply.read()
        if request.fault == "lose":
            return
        if headers.pop("Transfer-Encoding", None):
            headers["Content-Length"] = len(data)
        self.send_response_only(status)
        for name, text in (headers | request.reply_headers).items():
            self.send_header(name, text)
        self.end_headers()
        request.sent_bytes = len(data)
        with suppress(ConnectionError):
            if self.command != "HEAD":
                self.wfile.write(data[: len(data) // 2] if request.fault == "cut" else data)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay

    def log_message(self, *_):
        pass
