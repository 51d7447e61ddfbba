"""Lends Wine the programs that it cannot run itself.

Each gets a stand-in in there, which has the real program run out here and hands back its output.
"""

import marshal
import os
import re
import secrets
import select
import shutil
import socketserver
import subprocess
import tempfile
import threading
from contextlib import contextmanager

import programs
from s3_server import remove_sockets

# conda-forge has no Windows build of the first three, and under Wine npm cannot connect.
_EXTRA_ARGUMENTS = {
    "git": [],
    "weed": [],
    "actionlint": [],
    "npm": ["--os=win32", "--cpu=x64", "--force"],
}
_PASSED_VARIABLES = ("GIT_", "WEED_", "GOGC", "NPM_CONFIG_")
_STAND_IN = """
import marshal, os, socket, sys
typed = sys.stdin.buffer.read() if "--stdin" in sys.argv else b""
with socket.create_connection(("127.0.0.1", {port})) as outside:
    request = ({name!r}, sys.argv[1:], os.getcwd(), dict(os.environ), typed)
    outside.sendall({token!r} + marshal.dumps(request))
    code, out, err = marshal.load(outside.makefile("rb"))
sys.stdout.buffer.write(out)
sys.stderr.buffer.write(err)
sys.exit(code)
"""


class _Relay(socketserver.StreamRequestHandler):
    def handle(self):
        if not secrets.compare_digest(self.rfile.read(len(self.server.token)), self.server.token):
            return
        name, arguments, cwd, inside, typed = marshal.load(self.rfile)
        drive = self.server.drive_c
        variables = {"PATH": os.environ["PATH"]} if name != "npm" else dict(os.environ)
        variables |= {
            key: self._outside(value)
            for key, value in inside.items()
            if key.startswith(_PASSED_VARIABLES)
        }
        # Drive C lies within this repository.
        variables["GIT_CEILING_DIRECTORIES"] = drive
        command = [programs.find(name), *map(self._outside, arguments), *_EXTRA_ARGUMENTS[name]]
        with (
            tempfile.TemporaryFile() as stdin,
            tempfile.TemporaryFile() as out,
            tempfile.TemporaryFile() as err,
        ):
            stdin.write(typed)
            stdin.seek(0)
            streams = {"stdin": stdin, "stdout": out, "stderr": err}
            process = subprocess.Popen(command, cwd=self._outside(cwd), env=variables, **streams)
            while process.poll() is None:
                # The stand-in says no more, so this is its end.
                if select.select([self.connection], [], [], 0.02)[0]:
                    process.kill()
                    process.wait()
                    remove_sockets(command)
                    return
            out.seek(0)
            err.seek(0)
            printed = [file.read().replace(drive.encode(), b"C:") for file in (out, err)]
        marshal.dump((process.returncode, *printed), self.wfile)

    def _outside(self, text):
        """`C:\\folder`, alone or as an option's value, as Linux names it."""
        if not (match := re.fullmatch(r"(-[\w.-]+=)?([CZ]):([\\/].*)", text)):
            return text
        root = self.server.drive_c if match[2] == "C" else ""
        return (match[1] or "") + root + match[3].replace("\\", "/")


@contextmanager
def lending(folder, python, drive_c):
    """Fills `folder` with the stand-ins, which `python` runs."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Relay) as server:
        server.token, server.drive_c = secrets.token_bytes(), str(drive_c)
        for name in filter(programs.find, _EXTRA_ARGUMENTS):
            source = _STAND_IN.format(name=name, port=server.server_address[1], token=server.token)
            if name == "npm":
                (folder / "npm.py").write_text(source)
                (folder / "npm.cmd").write_text(f'@"{python}" -I -S "%~dp0npm.py" %*\r\n')
            else:
                (folder / f"{name}.exe").write_bytes(programs.python_program(source, python))
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield
        finally:
            server.shutdown()
