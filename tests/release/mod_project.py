"""A mod's project folder, as Gradle leaves it."""

import io
import json
import subprocess
import zipfile

from support import DODO, STANDARD, Folder, manifest

import mctasks

_PNG = b"\x89PNG\r\n\x1a\n"
EXTENSION = "extension/python/build/libs/python-1.3.0.jar"
PLAIN = {
    "modId": "jsmacros",
    "version": "1.3.0",
    "minecraftVersions": ["1.21", "1.20.4"],
    "loaders": ["fabric", "neoforge"],
    "jar": "{loader}/versions/{mc}/build/libs/*.jar",
}
EXTRAS = {
    "extensions": {"graalpy": "extension/python/build/libs/*.jar"},
    "extensionDir": "config/jsMacros/extensions",
    "devkit": {name: f"build/docs/{name}" for name in ("web", "typescript", "python")},
}


def jar_of(entries):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as jar:
        for name, data in entries.items():
            jar.writestr(zipfile.ZipInfo(name), data)
    return buffer.getvalue()


def metadata(loader, minecraft, mod_id="jsmacros", version="1.3.0", needs=()):
    if loader == "fabric":
        depends = {"minecraft": minecraft} | dict.fromkeys(needs, "*")
        return {
            "fabric.mod.json": json.dumps({"id": mod_id, "version": version, "depends": depends})
        }
    if loader == "quilt":
        mod = {
            "id": mod_id,
            "version": version,
            "depends": [{"id": "minecraft", "versions": f"={minecraft}"}],
        }
        return {"quilt.mod.json": json.dumps({"quilt_loader": mod})}
    text = f'[[mods]]\nmodId="{mod_id}"\nversion="{version}"\n'
    for other, versions in (("minecraft", f"[{minecraft}]"), *((name, "[1,)") for name in needs)):
        text += f'[[dependencies.{mod_id}]]\nmodId="{other}"\nversionRange="{versions}"\n'
    return {"META-INF/mods.toml" if loader == "forge" else "META-INF/neoforge.mods.toml": text}


def jar_path(loader, minecraft):
    return f"{loader}/versions/{minecraft}/build/libs/mod.jar"


class Mod(Folder):
    heading = {"type": "minecraftJava", "name": "JsMacros"}  # noqa: RUF012

    def __init__(self, root, **settings):
        super().__init__(root)
        self.settings = {}
        self.set(**PLAIN | settings)
        docs = {f"build/docs/{name}/index.txt": name * 200 for name in EXTRAS["devkit"]}
        self.write({"dodo.py": DODO, EXTENSION: jar_of({"Python.class": "1"}), **docs}).compile()

    def set(self, **settings):
        """None removes a key, and a service's settings are added to those it has."""
        for key, value in settings.items():
            is_service = key in ("github", "modrinth", "curseforge") and value
            self.settings[key] = (self.settings.get(key) or {}) | value if is_service else value
        release = {key: value for key, value in self.settings.items() if value is not None}
        return self.write({"config.json": self.heading | {"mctasks": {"release": release}}})

    def compile(self, code="", **changes):
        return self.write(
            {
                jar_path(loader, minecraft): jar_of(
                    metadata(loader, minecraft, **changes) | {"Mod.class": code}
                )
                for loader in self.settings["loaders"]
                for minecraft in self.settings["minecraftVersions"]
            }
        )

    def git(self, *arguments):
        who = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
        done = subprocess.run(
            ["git", *who, *arguments], cwd=self.root, capture_output=True, check=True
        )
        return done.stdout.decode().strip()

    def commit(self):
        if not (self / ".git").exists():
            self.git("init", "--template=", "--initial-branch=main")
        self.git("commit", "--allow-empty", "-m", "Work")
        return self.git("rev-parse", "HEAD")

    def do(self, task, **options):
        return mctasks.run(task, self.root, **{"channel": "release"} | options)

    def staged(self):
        out = self / "build/release"
        return {
            p.relative_to(out).as_posix(): p.read_bytes() for p in out.rglob("*") if p.is_file()
        }


class Addon(Mod):
    heading = STANDARD | {"name": "Lamps & Lanterns"}

    def __init__(self, root, **settings):
        Folder.__init__(self, root)
        self.settings = {}
        changelog = "## 1.3.0\n- Lanterns\n## 1.2.3\n- Lamps\n"
        self.set(**settings).compile().write({"dodo.py": DODO, "CHANGELOG.md": changelog})

    def compile(self, version=(1, 2, 3)):
        for kind, module in (("BP", "data"), ("RP", "resources")):
            content = manifest(kind, version=version)
            content["header"] |= {"name": "Lamps", "min_engine_version": [1, 26, 50]}
            content["modules"][0]["type"] = module
            self.write({f"{kind}/manifest.json": content, f"{kind}/pack_icon.png": _PNG})
        return self


def endpoints(github, modrinth):
    return {
        "github": {
            "repository": "owner/repo",
            "apiUrl": github.url,
            "uploadUrl": github.upload_url,
        },
        "modrinth": {"project": "my-mod", "apiUrl": f"{modrinth.url}/v2"},
    }
