"""Every name that a project's packs define, kept in step with their files."""

import functools
from collections.abc import Mapping

from mctasks.checks.content.notes import Facts, Notes
from mctasks.checks.content.reader import READ, outside_subpack, read_file
from mctasks.checks.nearness import Names
from mctasks.checks.reading.facts import FactCache
from mctasks.checks.vocabulary.words import Vocabulary
from mctasks.files.tree import Tree
from mctasks.project.model import Pack

Trees = Mapping[Pack, Tree]

# A file is itself a name: that of its path, without the extension.
_KINDS_OF_FILE = {
    **dict.fromkeys(("png", "tga", "jpg", "jpeg"), "texture"),
    **dict.fromkeys(("ogg", "wav", "fsb", "mp3"), "sound file"),
    "mcfunction": "function",
}


class Index:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.facts: dict[Pack, dict[str, Facts]] = {}
        self.definers: dict[str, list[tuple[Pack, str]]] = {}
        """For each symbol, the files that define it."""
        self._trees: dict[Pack, Tree] = {}
        self._names: dict[str, Names] = {}

    def update(self, trees: Trees, cache: FactCache | None = None) -> None:
        """Reads the files that are new, changed, and not in the cache."""
        for pack in self._trees.keys() - trees.keys():
            self._update(pack, Tree("", {}, {}), cache)
        for pack, tree in trees.items():
            self._update(pack, tree, cache)

    def read(self, pack: Pack, name: str) -> Notes:
        kind = "" if pack.is_java else pack.kind
        return read_file(kind, name, self._trees[pack].path(name), self.vocabulary)

    def names(self, kind: str) -> Names:
        if kind not in self._names:
            start = f"{kind}:"
            found = [symbol[len(start) :] for symbol in self.definers if symbol.startswith(start)]
            self._names[kind] = Names(found)
        return self._names[kind]

    def _update(self, pack: Pack, tree: Tree, cache: FactCache | None) -> None:
        old = self._trees[pack].stamps if pack in self._trees else {}
        if old == tree.stamps:
            return
        # A watch changes a tree's stamps in place.
        tree = self._trees[pack] = tree._replace(stamps=dict(tree.stamps))
        facts = self.facts.setdefault(pack, {})
        changed = [name for name, stamp in tree.stamps.items() if old.get(name) != stamp]
        for name in (old.keys() & changed) | (old.keys() - tree.stamps.keys()):
            for symbol in [*facts.pop(name, ((), (), ()))[1], *_by_path(name)]:
                self.definers[symbol].remove((pack, name))
                if not self.definers[symbol]:
                    del self.definers[symbol]
        names = [name for name in changed if name.lower().endswith(READ)]
        learn = functools.partial(self._learn, pack)
        learnt = cache.recall(tree, names, learn, f"{pack.kind}/") if cache else map(learn, names)
        facts.update(zip(names, learnt, strict=True))
        for name in changed:
            for symbol in (*facts[name][1], *_by_path(name)) if name in facts else _by_path(name):
                self.definers.setdefault(symbol, []).append((pack, name))
        self._names.clear()

    def _learn(self, pack: Pack, name: str) -> Facts:
        return self.read(pack, name).facts()


def _by_path(name: str) -> tuple[str, ...]:
    stem, _, suffix = outside_subpack(name).rpartition(".")
    if kind := _KINDS_OF_FILE.get(suffix.lower()):
        return (f"{kind}:{stem.removeprefix('functions/')}",)
    if stem.lower().startswith(("loot_tables/", "trading/")):
        return (f"table:{stem}",)
    return (f"texture:{stem.rpartition('.')[0]}",) if stem.endswith(".texture_set") else ()
