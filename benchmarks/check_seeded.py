"""Seeds single mistakes into copies of real add-ons, and counts those that `check` finds.

With --mct, Mojang's validator gets the same mistakes, ten to a run in separate files, since a run
takes it seconds. It is run without a network, by `unshare -n`.
"""

import argparse
import json
import random
import re
import shutil
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import mctasks
from mctasks.checks.check import check_project
from mctasks.files.documents.json_spans import Span, spans_of
from mctasks.files.documents.text import UnreadableText, parse_json, read_text

COMPONENT = r"BP/(items|blocks|entities)/.* .*/(components|component_groups/[^/]+)/minecraft:[^/]+"
LOOK = r"RP/(entity|attachables)/.* .*/description"
MOLANG = r'".*\b(query|q|math)\.\w.*"'
# What is done, and where: a pattern for "file keys", and one for the value.
JSON_MISTAKES = {
    "copied item, block or entity": ("copy", r"BP/(items|blocks|entities)/.*/identifier", '".*"'),
    "copied recipe, model or animation": (
        "copy",
        r"(BP/recipes/|RP/models/).*/identifier|RP/animations/.* /animations/[^/]+",
        ".*",
    ),
    "item or block component": ("key", COMPONENT.replace("|entities", ""), ".*"),
    "entity component": ("key", COMPONENT.replace("items|blocks|", ""), ".*"),
    "text for a number": ("text", f"{COMPONENT}(/.*)?", r"[\d.]+"),
    "text for a switch": ("text", f"{COMPONENT}(/.*)?", "true|false"),
    "icon": ("name", r"../items/.*/minecraft:icon(/.*)?", '".+"'),
    "block texture": ("name", r"BP/blocks/.*/texture|RP/blocks.json .*/textures(/\w+)?", '".+"'),
    "texture file": (
        "name",
        r"RP/(textures/\w+\.json |entity/|attach|particles/).*",
        '"textures/.*"',
    ),
    "geometry": ("name", rf"{LOOK}/geometry/.*|BP/blocks/.*", r'"geometry\..*"'),
    "animation": ("name", f"{LOOK}/animations/.*", r'"animation\..*"'),
    "controller": ("name", rf"{LOOK}/.*|BP/entities/.*", r'"controller\..*"'),
    "sound": ("name", r"RP/sounds.json .*/events/[^/]+(/sound)?|RP/sounds/.*", r'"[a-z]\w*[./].*"'),
    "loot table": ("name", r"BP/.*", '"loot_tables/.*"'),
    "event or group": ("name", r"BP/entities/.*/(event|component_groups/\d+)", '".+"'),
    "id": ("name", r"BP/(recipes|loot_tables|trading)/.*/(item|name)", r'"(?!minecraft)\w+:\w+"'),
    "Molang bracket": ("bracket", ".*", r"(?=.*\))" + MOLANG),
    "Molang name": ("query", ".*", MOLANG),
}
COMPILED = {k: (how, re.compile(at), re.compile(of)) for k, (how, at, of) in JSON_MISTAKES.items()}
LARGEST = 60_000
"""Larger files are keyframes and cubes, and slow to search."""
KINDS = [*JSON_MISTAKES, "name", "command or function"]


class Site(NamedTuple):
    root: Path
    path: Path
    start: int
    end: int
    change: str


class Seed(NamedTuple):
    kind: str
    root: Path
    path: Path
    text: str
    words: tuple[str, str]
    """What stood there, and what does now."""


def sites_in(root: Path) -> Iterator[tuple[str, Site]]:
    packs = [pack for pack in mctasks.load_config(root).packs if pack.kind in ("BP", "RP")]
    unnamed = set()
    for pack in packs:
        for path in sorted(pack.source.rglob("*.json")):
            with suppress(UnreadableText):
                if path.stat().st_size > LARGEST:
                    continue
                parse_json(text := read_text(path))
                name = f"{pack.kind}/{path.relative_to(pack.source).as_posix()} "
                if re.match(r"BP/(items|blocks|entities)/", name) and "display_name" not in text:
                    unnamed.update(re.findall(r'"identifier"\s*:\s*"(?!minecraft)(.*?)"', text)[:1])
                if not name.startswith("RP/ui/"):
                    yield from json_sites(root, path, text, name, spans_of(text))
    for pack in packs:
        for path in sorted(pack.source.glob("functions/**/*.mcfunction")):
            for match in re.finditer(r"(?m)^[a-z]+|(?<=function )\S+", read_text(path)):
                yield "command or function", Site(root, path, *match.span(), "word")
        for path in pack.source.glob("texts/en_US.lang") if pack.kind == "RP" else ():
            text = read_text(path, lossy=True)
            for match in re.finditer(r"(?m)^(?:item|tile|entity)\.(\S+?)(?:\.name)?=.*", text):
                if (
                    match[1] in unnamed
                    and len(re.findall(rf"{re.escape(match[1])}[.=]", text)) == 1
                ):
                    yield "name", Site(root, path, *match.span(), "drop")


def json_sites(
    root: Path, path: Path, text: str, at: str, span: Span
) -> Iterator[tuple[str, Site]]:
    value = "" if span.members else text[span.start : span.end]
    for kind, (change, place, pattern) in COMPILED.items():
        if pattern.fullmatch(value) and place.fullmatch(at):
            key = span.opening, span.opening + len(str(span.key)) + 2
            yield (
                kind,
                Site(root, path, *(key if change == "key" else (span.start, span.end)), change),
            )
    for member in span.members if not re.match(r"RP/models/.*/bones$", at) else ():
        yield from json_sites(root, path, text, f"{at}/{member.key}", member)


def misspelt(text: str, dice: random.Random, *, may_rename: bool = False) -> str:
    """With a slip in its last word, or else with another word for it."""
    match = [*re.finditer(r"[^\W_]{2,}|(?<=[:._])\w+", text.removesuffix('.json"'))][-1]
    word, at = match[0], dice.randrange(len(match[0]) - 1 or 1) + 1
    slips = [
        word[:at] + word[at + 1 :],
        word[:at] + word[at - 1 :],
        f"{word[:at]}x{word[at + 1 :]}y",
    ]
    new = dice.choice(slips + ["walrus"] * 3 * may_rename)
    return text[: match.start()] + new + text[match.end() :]


def seed_at(kind: str, site: Site, dice: random.Random) -> Seed:
    text, path = read_text(site.path, lossy=True), site.path
    old = new = text[site.start : site.end]
    if site.change == "copy":
        path = path.with_name(f"{path.stem}_copy.json")
    elif site.change in ("key", "name"):
        new = misspelt(old, dice, may_rename=site.change == "name")
    elif site.change == "word":
        new = dice.choice([misspelt(old, dice), f"/{old}"])
    elif site.change == "query":
        new = re.sub(r"\b(?:query|q|math)\.\w+", lambda m: misspelt(m[0], dice), old, count=1)
    elif site.change == "bracket":
        new = "".join(old.rsplit(")", 1))
    else:
        new = {"text": '"yes"' if old in ("true", "false") else '"many"', "drop": ""}[site.change]
    return Seed(kind, site.root, path, text[: site.start] + new + text[site.end :], (old, new))


@contextmanager
def planted(seeds: list[Seed]) -> Iterator[None]:
    before = {seed.path: seed.path.read_bytes() for seed in seeds if seed.path.exists()}
    for seed in seeds:
        seed.path.write_text(seed.text, "utf-8")
    yield
    for seed in seeds:
        seed.path.unlink()
    for path, content in before.items():
        path.write_bytes(content)


def ours(root: Path) -> set[tuple[str, str, str]]:
    project = mctasks.load_config(root)
    project.state.create()
    findings = check_project(project).findings
    return {(str(f.path), f.rule, f.message) for f in findings if f.severity != "note"}


def mojangs(mct: Path, root: Path) -> set[str]:
    """Its errors and warnings, each as JSON."""
    options = ["-i", root, "-o", f"{root}-report", "--offline", "--single", "--force", "--json"]
    command = ["unshare", "-n", mct, "validate", "all", *options]
    # It cuts its output short on a pipe.
    with open(output := Path(f"{root}-output"), "wb") as file:
        subprocess.run(list(map(str, command)), stdout=file, stderr=subprocess.DEVNULL)
    printed = output.read_text("utf-8")
    report = json.loads(next(line for line in printed.splitlines() if line.startswith("{")))
    items = (item for project in report["projects"] for item in project["items"])
    return {json.dumps(item) for item in items if item["type"] in ("error", "warning")}


def found_by_mojang(mct: Path, root: Path, seeds: list[Seed]) -> Iterator[Seed]:
    """Any new complaint counts that names the file, or what was changed in it."""
    before = mojangs(mct, root) if seeds else set()
    while seeds:
        batch = list({seed.path: seed for seed in seeds}.values())[:10]
        seeds = [seed for seed in seeds if not any(seed is other for other in batch)]
        with planted(batch):
            new = "\n".join(mojangs(mct, root) - before)
        for seed in batch:
            words = [word.strip('"') for word in seed.words if re.search(r"\w[:./_]\w", word)]
            if any(sign in new for sign in [seed.path.relative_to(root).as_posix(), *words]):
                yield seed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", type=Path, nargs="+")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--mct", type=Path, help="the program of @minecraft/creator-tools")
    arguments = parser.parse_args()
    dice = random.Random(arguments.seed)
    with tempfile.TemporaryDirectory() as temporary:
        roots = [shutil.copytree(path, Path(temporary, path.name)) for path in arguments.projects]
        sites: dict[str, dict[Path, list[Site]]] = {}
        for root in roots:
            for kind, site in sites_in(root):
                sites.setdefault(kind, {}).setdefault(root, []).append(site)
        kinds = ([kind for kind in KINDS if kind in sites] * arguments.count)[: arguments.count]
        places = [dice.choice(dice.choice(list(sites[kind].values()))) for kind in kinds]
        seeds = [seed_at(kind, site, dice) for kind, site in zip(kinds, places, strict=True)]
        found, theirs = Counter[str](), Counter[str]()
        for root in roots:
            before, here = ours(root), [seed for seed in seeds if seed.root == root]
            for seed in here:
                with planted([seed]):
                    found[seed.kind] += (is_found := bool(ours(root) - before))
                if not is_found:
                    print(f"Missed in {seed.path.relative_to(temporary)}:", *seed.words)
            if arguments.mct:
                theirs.update(seed.kind for seed in found_by_mojang(arguments.mct, root, here))
    print("| Mistake | Seeded | check | Mojang's |\n|---|---|---|---|")
    for kind, count in Counter(kinds).items():
        print(f"| {kind} | {count} | {found[kind]} | {theirs[kind] if arguments.mct else ''} |")
    print(f"| all | {len(seeds)} | {found.total()} | {theirs.total() if arguments.mct else ''} |")


if __name__ == "__main__":
    main()
