import io
import json
import os
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest
from lamps import LAMPS
from mojang_packages import PACKAGES

from mctasks.programs.finding import find_program

MISSPELT = LAMPS | {"BP/items/ruby.json": LAMPS["BP/items/ruby.json"].replace("stack", "stak")}


class Registry(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        name, _, file = unquote(self.path[1:]).partition("/-/")
        if name not in PACKAGES or self.server.is_down:
            return self.send_error(404)
        about, body = json.loads(PACKAGES[name]["package.json"]), io.BytesIO()
        if file:
            with tarfile.open(fileobj=body, mode="w:gz") as archive:
                for path, text in PACKAGES[name].items():
                    member = tarfile.TarInfo(f"package/{path}")
                    member.size = len(text.encode())
                    archive.addfile(member, io.BytesIO(text.encode()))
        else:
            about["dist"] = {"tarball": f"{self.server.url}/{name}/-/package.tgz"}
            body.write(json.dumps({"name": name, "versions": {about["version"]: about}}).encode())
        self.send_response(200)
        self.end_headers()
        return self.wfile.write(body.getvalue())

    def log_message(self, *_):
        pass


@pytest.fixture
def registry(monkeypatch):
    """For the real npm."""
    if not find_program("npm", os.environ):
        pytest.skip("needs npm")
    monkeypatch.setattr("mctasks.programs.npm.find_program", find_program)
    with ThreadingHTTPServer(("127.0.0.1", 0), Registry) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.asked, server.is_down = [], False
        for name in [name for name in os.environ if name.lower().startswith("npm_config_")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("npm_config_registry", server.url)
        monkeypatch.setenv("npm_config_update_notifier", "false")
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_it_is_fetched_once_and_only_by_a_check_that_needs_it(
    sound, cli, registry, game, monkeypatch
):
    cli("check")
    sound.write(MISSPELT)
    cli("deploy")
    cli("pack")
    assert registry.asked == []

    registry.is_down = True
    for _ in range(2):
        registry.asked.clear()
        assert "Skipped the names of components" in cli("check", "--strict").out
    assert registry.asked == []

    registry.is_down = False
    monkeypatch.setattr("mctasks.checks.vocabulary.sources._RETRY_SECONDS", 0)
    printed = cli("check", "--json")
    assert "Installing Mojang's vocabulary" in printed.err
    assert [item["rule"] for item in json.loads(printed.out)["findings"]] == ["unknown-component"]
    registry.asked.clear()
    assert "[unknown-component]" in cli("check").out
    assert registry.asked == []


def test_a_package_that_is_absent_or_laid_out_otherwise_only_costs_its_rules(learned, cli):
    look = LAMPS["RP/entity/moth.json"].replace("geometry.pig", "geometry.cow")
    learned.write(MISSPELT | {"RP/entity/moth.json": look})
    learned.write({"node_modules/@minecraft/creator-tools/data/mci/release.mci.json": "[]"})
    printed = cli("check").out
    assert "Skipped names that may be vanilla's" in printed
    assert "0 errors, 1 warning" in printed
