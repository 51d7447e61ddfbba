"""Mojang's download host and version service, and the checksum records, on loopback."""

import hashlib
import io
import json
import re
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from programs import EXE, python_program

# Port 0 is never taken, whatever else runs on this machine.
PROPERTIES = "server-name=Dedicated Server\r\nserver-port=0\r\n# The mode for new players.\r\ngamemode=survival\r\nallow-list=false\r\nmax-players=10\r\nlevel-name=Bedrock level\r\n"


def server_zip(version="1.26.0.2", executable=f"bedrock_server{EXE}"):
    """As Mojang's, it records no executable bit."""
    source = f"# {version}\n{Path(__file__).with_name('bedrock_server.py').read_text('utf-8')}"
    files = {
        executable: python_program(source),
        "server.properties": PROPERTIES,
        "allowlist.json": "[]\n",
        "permissions.json": "[]\n",
        "config/default/permissions.json": '{"allowed_modules": ["@minecraft/server"], "other": 1}',
        f"behavior_packs/vanilla_{version}/manifest.json": "{}",
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return data.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        host = self.server
        host.requests.append((self.command, self.path, self.headers["Range"]))
        body, status, headers = host.files.get(self.path), 200, {"ETag": '"fixed"'}
        if not self.headers["User-Agent"].startswith("mctasks/"):
            body, status = b"", 403
        elif body is None:
            body, status = b"<html>Not found</html>", 404
        elif start := re.fullmatch(r"bytes=(\d+)-", self.headers["Range"] or ""):
            headers["Content-Range"] = f"bytes {start[1]}-{len(body) - 1}/{len(body)}"
            body, status = body[int(start[1]) :], 206
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        if self.path.endswith(".zip") and host.cuts:
            body = body[: host.cuts.pop(0)]
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


class Mojang(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files, self.requests, self.cuts, self._links = {}, [], [], {}
        self._versions = []
        base = f"http://127.0.0.1:{self.server_port}"
        self.variables = {
            f"MCTASKS_MACHINE_LOCALSERVER_BDS{name.upper()}URL": f"{base}/{name}"
            for name in ("download", "links", "checksums")
        }

    def publish(self, version, *, preview=False, body=None, checksum=True):
        for short, system in (("linux", "Linux"), ("win", "Windows")):
            path = f"/download/bin-{short}{'-preview' * preview}/bedrock-server-{version}.zip"
            whole = server_zip(version, "bedrock_server" + ".exe" * (short == "win"))
            self.files[path] = body or whole
            self._links[f"serverBedrock{'Preview' * preview}{system}"] = (
                f"https://example.org{path}"
            )
            if checksum:
                record = f"/checksums/{system.lower()}{'_preview' * preview}/{version}.json"
                self.files[record] = json.dumps({"sha1": hashlib.sha1(whole).hexdigest()}).encode()
        self._versions.append(version)
        listed = {system: {"versions": self._versions} for system in ("linux", "windows")}
        self.files["/checksums/versions.json"] = json.dumps(listed).encode()
        links = [{"downloadType": kind, "downloadUrl": url} for kind, url in self._links.items()]
        self.files["/links"] = json.dumps({"result": {"links": links}}).encode()

    def downloads(self):
        return [request for request in self.requests if request[1].endswith(".zip")]


@contextmanager
def serving():
    with Mojang() as host:
        thread = threading.Thread(target=host.serve_forever, args=[0.01])
        thread.start()
        try:
            yield host
        finally:
            host.shutdown()
            thread.join()
