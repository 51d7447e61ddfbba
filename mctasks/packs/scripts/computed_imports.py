"""Makes a computed import, such as import(`./actions/${name}.js`), find what a literal one would.

esbuild bundles the files that match the pattern, under their exact names. So it misses `wave.ts`
for `wave.js` or `wave`. Such an import is led through a function that has a literal one for each.
"""

import json
import os
import re
from pathlib import Path

from mctasks.packs.scripts.inputs import importable_below

# As long as `import`, so that the source map's columns stay true.
_FUNCTION = b"$mprt_"
_COMPUTED = rb"""(?<![.\w$])import(?=\s*\(\s*(?:`\.\.?/[^`]*\$\{|(["'])\.\.?/[^"']*\1\s*\+))"""
_COMPILED = {".ts": ".js", ".tsx": ".js", ".mts": ".mjs", ".cts": ".cjs"}


def searched_folder(script: Path, pattern: str) -> Path:
    return Path(os.path.normpath(script.parent / _fixed_part(pattern)))


def matches(script: Path, pattern: str) -> dict[str, str]:
    """Each path that the import may ask for, and the file that it then means."""
    expression = re.escape(pattern).replace(r"\*\*/\*", ".*").replace(r"\*", "[^/]*")
    found = {}
    for name in importable_below(searched_folder(script, pattern)):
        file = _fixed_part(pattern) + name
        stem, ending = os.path.splitext(file)
        if not stem.endswith(".d"):
            # In sorted order, so `a` means a.ts before a.js, while `a.js` means itself.
            found[stem] = found[file] = file
            found.setdefault(stem + _COMPILED.get(ending, ending), file)
    return {path: file for path, file in found.items() if re.fullmatch(expression, path)}


def rerouted(script: Path, files: dict[str, str]) -> bytes:
    """The script, with its computed imports looking among `files`."""
    cases = "".join(
        f"case {json.dumps(path)}: return import({json.dumps(file)});"
        for path, file in files.items()
    )
    missing = 'return Promise.reject(new Error("Module not found in bundle: " + path));'
    body = f"(path) {{ switch (path) {{ {cases} }} {missing} }}\n".encode()
    return re.sub(_COMPUTED, _FUNCTION, script.read_bytes()) + b"\nfunction " + _FUNCTION + body


def _fixed_part(pattern: str) -> str:
    return pattern[: pattern.rindex("/", 0, pattern.index("*")) + 1]
