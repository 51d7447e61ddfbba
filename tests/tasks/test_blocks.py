import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import contents, entries, run_script

BODY = b"payload " * 1000


def dodo(**tasks):
    creators = (f"def task_{name}(): return mctasks.{call}\n" for name, call in tasks.items())
    return {"dodo.py": "import mctasks\n" + "".join(creators)}


@pytest.fixture
def server():
    """Gives the replies in `script` in turn, then good ones."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            running.agents.append(self.headers["User-Agent"])
            reply = running.script.pop(0) if running.script else 200
            self.send_response(200 if reply == "cut" else reply)
            self.send_header("Content-Length", str(len(BODY)))
            self.end_headers()
            self.wfile.write(BODY[:100] if reply == "cut" else BODY)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.script, running.agents = [], []
        running.url = f"http://127.0.0.1:{running.server_port}/file?token=hush"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def test_blocks_chain_rest_and_clean(folder):
    folder.write({"art/a.png": "a", "art/b.png": "b", "tool.ts": "console.log(6 * 7 as number)"})
    folder.write(
        dodo(
            zip="archive_task({'kit': 'build/art'}, 'build/kit.zip')",
            art="mirror_task('art', 'build/art')",
            tool="bundle_task('tool.ts', 'build/tool.js', release=True)",
        )
    )
    folder.doit()
    assert entries(folder / "build/kit.zip") == {"kit/a.png": b"a", "kit/b.png": b"b"}
    assert run_script(folder / "build/tool.js") == "42"
    assert sorted(folder.doit().stdout.splitlines()) == ["-- art", "-- tool", "-- zip"]
    (folder / "art/b.png").unlink()
    folder.doit("zip")
    assert entries(folder / "build/kit.zip") == {"kit/a.png": b"a"}
    folder.doit("clean")
    assert contents(folder / "build") == {}


@pytest.mark.parametrize(
    "call",
    [
        "mirror_task('art', '.')",
        "mirror_task('art', 'art/in')",
        "mirror_task('absent', 'out')",
        "archive_task('art', 'art/a.zip')",
        "archive_task({'../up': 'art'}, 'a.zip')",
    ],
)
def test_harmful_block_is_refused(folder, call):
    folder.write({"art/a.png": "a"} | dodo(it=call)).doit(code=2)
    assert contents(folder / "art") == {"a.png": b"a"}


def test_download_retries_then_rests(folder, server):
    server.script = [503, "cut"]
    folder.write(
        dodo(get=f"download_task({server.url!r}, 'f', sha256={hashlib.sha256(BODY).hexdigest()!r})")
    )
    folder.doit()
    folder.doit()
    assert (folder / "f").read_bytes() == BODY
    assert [agent.split("/")[0] for agent in server.agents] == ["mctasks"] * 3


@pytest.mark.parametrize(
    ("script", "sha256", "reason"),
    [([404], None, "404"), ([], "00", "SHA-256"), (["cut"] * 4, None, "broke off")],
)
def test_failed_download_keeps_the_old_file_and_its_secret(folder, server, script, sha256, reason):
    server.script = list(script)
    folder.write({"f": "old"} | dodo(get=f"download_task({server.url!r}, 'f', sha256={sha256!r})"))
    result = folder.doit(code=1)
    assert reason in result.stderr
    assert "hush" not in result.stdout + result.stderr
    assert (folder / "f").read_text() == "old"
