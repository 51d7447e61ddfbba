import json

from support import contents, manifest

from mctasks.cli.launcher import main

# Every way of saving a file that must read like a plain one: codec, BOM and line end.
SAVED_AS = [
    ("utf-8", "", "\r\n"),
    ("utf-8", "\ufeff", "\n"),
    ("utf-16-le", "\ufeff", "\r\n"),
    ("utf-16-be", "\ufeff", "\r"),
]


def saved(text, codec, bom, newline):
    return (bom + text.replace("\n", newline)).encode(codec)


def uuid_of(label):
    return manifest(label)["header"]["uuid"]


def pack_manifest(label="BP", needs=None, **options):
    content = manifest(label, **options)
    content["header"]["min_engine_version"] = [1, 21, 0]
    if label == "RP":
        content["modules"][0]["type"] = "resources"
    if needs:
        content["dependencies"].append({"uuid": uuid_of(needs), "version": [1, 2, 3]})
    return content


def sources(folder):
    """Every file but our own state."""
    found = contents(folder.root)
    return {
        name: data
        for name, data in found.items()
        if not name.startswith((".mctasks", "__pycache__", ".doit.db"))
    }


class Launcher:
    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *words, code=0):
        self._capsys.readouterr()
        result = main([str(word) for word in words])
        printed = self._capsys.readouterr()
        assert "Traceback" not in printed.out + printed.err, printed.out + printed.err
        assert result == code, printed.out + printed.err
        return printed

    def findings(self, code=0):
        """Each finding's rule, file and line."""
        report = json.loads(self("check", "--json", code=code).out)
        assert all(item["message"] and item["remedy"] for item in report["findings"])
        return [(item["rule"], item["file"], item["line"]) for item in report["findings"]]
