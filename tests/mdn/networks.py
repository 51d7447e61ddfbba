"""Builds networks to test with, and projects that use them."""

import hashlib
import json
from urllib.parse import quote

from support import DODO, Folder, contents

from mctasks.cli.launcher import main

ASSETS = {"id": "1", "url": "https://example.org/a", "sha1": "0" * 40, "size": 1, "totalSize": 1}
LAUNCH = {"mainClass": "a.Main", "launchargs": ""}
EXTENSIONS = {"minecraft": LAUNCH | {"assetIndex": ASSETS}, "modloader": LAUNCH}


def checks(body, *algorithms):
    hashes = {name: hashlib.new(name, body).hexdigest() for name in algorithms or ("sha256",)}
    return {"hashes": hashes, "size": len(body)}


def relationship(text):
    """`required lib >=2`, or `breaks/client lib`."""
    head, package, *terms = text.split(" ")
    kind, _, side = head.partition("/")
    version = {"version": " ".join(terms)} if terms else {}
    return {"type": kind, "id": package} | version | ({"side": side} if side else {})


class Network(Folder):
    """Its files are served by `host` under /network, and their jars under /files."""

    def __init__(self, host):
        super().__init__(host.root / "network")
        self.host, self.url = host, f"{host.url}/network"

    def serve(self, name, body):
        Folder(self.host.root / "files").write({name: body})
        return f"{self.host.url}/files/{quote(name)}"

    def add(self, name, *relationships, type="mod", without=(), **keys):
        """`name` is a package and a version. The jar's bytes are that name."""
        package, _, version = name.partition(" ")
        document = {
            "specVersion": 0.3,
            "id": version,
            "relationships": list(map(relationship, relationships)),
            "artifacts": [{"type": "direct", "id": self.serve(f"{name}.jar", name)}],
            **checks(name.encode()),
            **EXTENSIONS.get(type, {}),
            **keys,
        }
        return self.write(
            {
                f"{package}/package.json": {"specVersion": 0.3, "id": package, "type": type},
                f"{package}/{version}.json": {
                    k: v for k, v in document.items() if k not in without
                },
            }
        )

    def add_jar(self, name, jar, *relationships):
        artifacts = [{"type": "direct", "id": self.serve(f"real {name}.jar", jar)}]
        return self.add(name, *relationships, artifacts=artifacts, **checks(jar))

    def library(self, maven, path, **keys):
        self.serve(f"maven/{path}", path)
        url = f"{self.host.url}/files/maven/"
        return {"type": "jar", "id": maven, "url": url, **checks(path.encode(), "sha1"), **keys}

    def read(self, name):
        return json.loads((self / name).read_bytes())


class Player(Folder):
    """A project, run in this process."""

    def __init__(self, root, network, capsys):
        super().__init__(root)
        self.network, self._capsys = network, capsys
        self.write({"dodo.py": DODO}).wants({})

    def wants(self, requires, **settings):
        requires = dict.fromkeys(requires.split(), "*") if isinstance(requires, str) else requires
        mdn = {"network": str(self.network.root), "side": "server", "requires": requires} | settings
        mdn = {key: value for key, value in mdn.items() if value is not None}
        config = {"type": "minecraftJava", "name": "my-server", "mctasks": {"mdn": mdn}}
        return self.write({"config.json": config})

    def __call__(self, *words, code=0):
        """Returns all that was printed."""
        self._capsys.readouterr()
        status = main([*map(str, words), "--config", str(self.root)])
        self.stdout, stderr = self._capsys.readouterr()
        assert "Traceback" not in self.stdout + stderr, self.stdout + stderr
        assert status == code, self.stdout + stderr
        return self.stdout + stderr

    @property
    def lock(self):
        return json.loads((self / "mdn.lock.json").read_bytes())

    def locked(self, side="server"):
        return [f"{p['id']} {p['version']}" for p in self.lock["packages"] if side in p["sides"]]

    def game(self):
        return {name: data.decode() for name, data in contents(self / "run").items() if data}


class ModrinthPlayer(Player):
    """A project with no network. Ids are given and returned without `modrinth:`."""

    def __init__(self, root, network, site, capsys):
        self.site = site
        super().__init__(root, network, capsys)

    def wants(self, requires, also=(), sides=(), **settings):
        """`also` is what it wants from the network."""
        requires = dict.fromkeys(requires.split(), "*") if isinstance(requires, str) else requires
        requires = {f"modrinth:{slug}": range for slug, range in requires.items()}
        modrinth = {"apiUrl": self.site.api_url, "sides": dict(sides)}
        defaults = {"minecraft": "1.21.1", "loader": "fabric", "modrinth": modrinth}
        defaults |= {} if also else {"network": None}
        return super().wants(requires | dict.fromkeys(also, "*"), **defaults | settings)

    def locked(self, side="server"):
        return ", ".join(name.removeprefix("modrinth:") for name in super().locked(side))

    @property
    def mdn(self):
        return json.loads((self / "config.json").read_bytes())["mctasks"]["mdn"]

    def mods(self):
        return sorted(path.name for path in self.root.glob("run/mods/*"))
