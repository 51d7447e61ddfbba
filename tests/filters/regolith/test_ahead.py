import json

from mctasks.filters.regolith.ahead import install_filters, runtimes
from mctasks.project.loading.loader import load_config


def test_filters_install_and_update(filtering, host):
    def pins():
        lock = json.loads((filtering / "filters.lock.json").read_bytes())
        return {name: pin["resolved"] for name, pin in lock["filters"].items()}

    for name in "ab":
        host.publish(name, "", f"{name}-1.0.0")
        filtering.define(name, url=host.URL, version="latest")
    filtering.define("gone", url="nowhere.test/a", version="HEAD").profile("gone", name="old")
    filtering.profile({"filter": "a", "when": "mode == 'watch'"})
    assert "The profile old cannot run yet" in filtering.doit("filters-install").stderr
    assert filtering.profile("b", name="release").begin("release").why("filters:install") is None
    for name in "ab":
        host.publish(name, "pass", f"{name}-1.1.0")
    filtering.doit("filters-install", "--profile", "old", code=1)
    filtering.doit("filters-install", "--update", "c", code=1)
    assert pins() == {"a": "1.0.0", "b": "1.0.0"}
    assert "Updated b: 1.0.0 to 1.1.0" in filtering.doit("filters-install", "--update", "b").stdout
    assert pins() == {"a": "1.0.0", "b": "1.1.0"}
    filtering.mctasks("filters-install", "--update")
    assert pins() == {"a": "1.1.0", "b": "1.1.0"}


def test_a_fault_in_a_profile_that_is_seldom_used_stops_no_install(filtering, capsys):
    filtering.script("near", "").define("lost", runWith="python", script="lost.py")
    filtering.profile("near").profile("undefined", name="old").profile("lost", name="older").save()
    install_filters(load_config(filtering.root), None, None)
    said = capsys.readouterr()
    assert "The profile old cannot" in said.err
    assert "The profile older cannot" in said.err
    assert "1 filter ready" in said.out


def test_runtimes_are_listed_without_installing(filtering, monkeypatch):
    filtering.define("far", url="nowhere.test/a", version="HEAD").script("near", "")
    filtering.define("d", runWith="deno", script="d.ts").profile("d", name="release")
    filtering.profile("far", "near").save(packProfile="release")
    monkeypatch.setenv("PATH", "")
    found = [
        (one.name, bool(one.path), one.filters) for one in runtimes(load_config(filtering.root))
    ]
    assert found == [("git", False, ["far"]), ("python", True, ["near"]), ("deno", False, ["d"])]
    assert not (filtering / ".mctasks").exists()
