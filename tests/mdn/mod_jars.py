"""Jars that hold only metadata."""

import io
import json
import zipfile


def jar_of(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as jar:
        for name, data in files.items():
            jar.writestr(
                zipfile.ZipInfo(name), json.dumps(data) if isinstance(data, dict) else data
            )
    return buffer.getvalue()


def fabric_jar(files=(), **keys):
    return jar_of({"fabric.mod.json": {"id": "lamps", "version": "1.0.0"} | keys} | dict(files))


def forge_jar(id, version, **ranges):
    ties = (f'[[dependencies.{id}]]\nmodId="{k}"\nversionRange="{v}"\n' for k, v in ranges.items())
    text = f'[[mods]]\nmodId="{id}"\nversion="{version}"\n{"".join(ties)}'
    return jar_of({"META-INF/neoforge.mods.toml": text})
