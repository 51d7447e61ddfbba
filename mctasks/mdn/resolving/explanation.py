"""Says why a request is impossible, as chains from the config to each clash."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from mctasks.console import log
from mctasks.mdn.resolving.resolver import Impossible, Resolver, Runaway
from mctasks.mdn.sources.releases import Need, Release
from mctasks.mdn.spec.faults import found
from mctasks.project.fabric_ranges import has_foreign_syntax

_SHOWN_CLASHES = 5
_SHOWN_VERSIONS = 5
_VERBS = {"required": "requires", "recommended": "recommends", "suggested": "suggests"}

# Which packages clash over which, whatever their versions.
Shape = frozenset[tuple[str, str, str]]


def explain(resolver: Resolver, request: Sequence[Need], failure: Impossible) -> str:
    """Indented lines, on a smallest part of the request that fails, so that all of them matter."""

    def fails(part: list[Need]) -> bool:
        nonlocal failure
        try:
            resolver.solve(part, failure.prospects.preferred)
        except Impossible as smaller:
            failure = smaller
            return True
        return False

    with suppress(Runaway):
        _smallest(list(request), fails)
    return _Account(failure).text()


def worded(need: Need) -> str:
    range = need.range if isinstance(need.range, str) else " or ".join(need.range)
    target = f"{need.package} {range.strip() or '*'}"
    verb = _VERBS.get(need.kind, need.kind)
    return (
        f"{need.source or 'the config'} {verb} {target if target.isprintable() else found(target)}"
    )


class _Paragraph(NamedTuple):
    lines: list[str]
    named: set[Release]
    alike: set[Release]


class _Account:
    def __init__(self, failure: Impossible) -> None:
        self._prospects, self._relations = failure.prospects, failure.prospects.relations
        self._paragraphs: dict[Shape, _Paragraph] = {}
        self._followed: set[Release] = set()
        for dead_end in failure.dead_ends:
            for clash in dead_end.clashes:
                self._add(clash, partial(_chain, dead_end.reasons))

    def text(self) -> str:
        lines = []
        for paragraph in list(self._paragraphs.values())[:_SHOWN_CLASHES]:
            lines += paragraph.lines
            if others := paragraph.alike - paragraph.named:
                lines.append(f"  The same goes for {log.listed(map(str, others), 3)}.")
        if len(self._paragraphs) > _SHOWN_CLASHES:
            lines.append("Other choices fail too.")
        return "\n".join(f"  {line}" for line in lines)

    def _add(self, clash: list[Need], chain: Callable[[Need], str]) -> None:
        def narrowed(choices: Callable[[list[Need]], object]) -> list[Need]:
            return _smallest(clash, lambda part: not choices(part))

        if next(self._relations.choices(clash), None) is None:
            self._note(narrowed(lambda part: next(self._relations.choices(part), None)), chain)
            return
        if next(self._prospects.choices(clash), None):
            # What is left was tried before, and failed at a dead end of its own.
            return
        # Some versions are in range, so each of them needs something that cannot be had.
        needs = narrowed(lambda part: next(self._prospects.choices(part), None))
        route = chain(next(need for need in needs if need.kind in ("required", "chosen")))
        for release in self._relations.choices(needs):
            if isinstance(release, Release) and release not in self._followed:
                self._followed.add(release)
                self._add(self._prospects.hopeless[release], partial(_continued, route))

    def _note(self, needs: list[Need], chain: Callable[[Need], str]) -> None:
        shape = frozenset((n.source.package if n.source else "", n.kind, n.package) for n in needs)
        sources = {need.source for need in needs if need.source}
        if shape not in self._paragraphs:
            lines = [self._headline(needs), *(f"  {chain(need)}" for need in needs)]
            self._paragraphs[shape] = _Paragraph(lines, sources, set())
        self._paragraphs[shape].alike.update(sources)

    def _headline(self, needs: list[Need]) -> str:
        package = needs[0].package
        shelf = self._relations.catalog.shelf(package)
        if shelf.problem:
            return shelf.problem
        if len(needs) > 1:
            text = f"No version of {package} meets all of these."
        else:
            numbers = shelf.numbers()
            more = len(numbers) - _SHOWN_VERSIONS
            listed = ", ".join(numbers[:_SHOWN_VERSIONS]) + f" and {more:,} more" * (more > 0)
            text = f"No version of {package} meets this. It has {listed or 'none'}."
        ranges = [
            part for n in needs for part in ([n.range] if isinstance(n.range, str) else n.range)
        ]
        if any(map(has_foreign_syntax, ranges)):
            text += (
                " A comma, ||, != or a bracket is no syntax in a range: "
                "a space means 'and', and a list means 'or'."
            )
        faults = [fault for _, fault in sorted(shelf.passed_over.items())]
        return text + "".join(f" Passed over {fault}." for fault in faults[:3])


def _smallest(needs: list[Need], fails: Callable[[list[Need]], bool]) -> list[Need]:
    """Drops ever smaller runs, the last first, for as long as what is left still fails."""
    step = len(needs)
    while step > 1:
        step = (step + 1) // 2
        for start in reversed(range(0, len(needs), step)):
            rest = needs[:start] + needs[start + step :]
            if rest and fails(rest):
                needs = rest
    return needs


def _chain(reasons: Mapping[str, Need], need: Need) -> str:
    steps = [f"{need.source} is chosen" if need.kind == "chosen" else worded(need)]
    while need.source:
        need = reasons[need.source.package]
        steps.append(worded(need))
    return " -> ".join(reversed(steps))


def _continued(route: str, need: Need) -> str:
    return f"{route} -> {worded(need)}" if need.source else worded(need)
