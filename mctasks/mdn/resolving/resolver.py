"""Finds one version of each package such that every relationship holds, with resolvelib."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from resolvelib import AbstractProvider, BaseReporter, ResolutionImpossible
from resolvelib.resolvers import Criterion, Resolution

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.mdn.resolving.needs import Absent, Choice, Prospects, Relations
from mctasks.mdn.sources.releases import Need, Release

MAX_CHECKS = 200_000
"""Of one relationship each, while backtracking. A search that meets no dead end always ends."""

_FIRST_RESTART = 100
_KEPT_DEAD_ENDS = 20


class DeadEnd(NamedTuple):
    clashes: list[list[Need]]
    """For each version that was tried: all the conditions on the package that ruled it out."""
    reasons: dict[str, Need]
    """What had first brought each package in."""


class Impossible(Exception):
    def __init__(self, dead_ends: list[DeadEnd], prospects: Prospects) -> None:
        self.dead_ends, self.prospects = dead_ends, prospects


class Runaway(MctasksError):
    """The search reached its limit."""


class _Restart(Exception):
    pass


class Resolver:
    """Keeps preferred versions wherever it can, but the `urgent` packages choose first."""

    def __init__(self, relations: Relations, urgent: Collection[str]) -> None:
        self._relations, self._urgent = relations, urgent
        self._checks = count(1)

    def solve(self, request: Sequence[Need], preferred: Mapping[str, str]) -> dict[str, Release]:
        """Raises `Impossible` only if no solution exists. All calls share the one limit."""
        prospects = Prospects(self._relations, request, preferred)
        provider = _Provider(prospects, self._urgent)
        watch = _Watch(provider, self._checks)
        while True:
            watch.search = _CompleteSearch(provider, watch)
            try:
                chosen = watch.search.resolve(request, max_rounds=2**62).mapping
            except _Restart:
                continue
            except ResolutionImpossible as failure:
                at_once = DeadEnd([[cause.requirement for cause in failure.causes]], {})
                raise Impossible(watch.dead_ends or [at_once], prospects) from None
            return {
                name: item for name, item in sorted(chosen.items()) if isinstance(item, Release)
            }


class _Provider(AbstractProvider[Need, Choice, str]):
    def __init__(self, prospects: Prospects, urgent: Collection[str]) -> None:
        self._prospects, self._urgent = prospects, urgent
        self.troubles: dict[str, int] = {}
        """When each package last led to a dead end."""

    def identify(self, requirement_or_candidate: Need | Choice) -> str:
        return requirement_or_candidate.package

    def get_preference(self, identifier: str, *_: Any, **__: Any) -> tuple[int, bool, bool]:
        """What failed goes first.

        Backing up through unrelated choices then meets the same failure at once each time, where
        it would otherwise try all their combinations.
        """
        return (
            -self.troubles.get(identifier, 0),
            identifier not in self._urgent,
            identifier not in self._prospects.preferred,
        )

    def narrow_requirement_selection(
        self,
        identifiers: Iterable[str],
        resolutions: Any,
        candidates: Mapping[str, Iterator[Choice]],
        information: Any,
        backtrack_causes: Any,
    ) -> list[str]:
        """What is only mentioned goes last, when nothing can require it any more."""
        names = sorted(identifiers, key=self.get_preference)
        return [next((n for n in names if isinstance(next(candidates[n]), Release)), names[0])]

    def find_matches(
        self,
        identifier: str,
        requirements: Mapping[str, Iterator[Need]],
        incompatibilities: Mapping[str, Iterator[Choice]],
    ) -> Callable[[], Iterable[Choice]]:
        distinct = {(need.kind, need.range): need for need in requirements[identifier]}
        choices, failed = (
            self._prospects.choices(distinct.values()),
            {*incompatibilities[identifier]},
        )
        return lambda: (choice for choice in choices if choice not in failed)

    def is_satisfied_by(self, requirement: Need, candidate: Choice) -> bool:
        return self._prospects.relations.meets(candidate, requirement)

    def get_dependencies(self, candidate: Choice) -> list[Need]:
        if isinstance(candidate, Absent):
            return [Need(candidate.package, "breaks", "*")]
        # resolvelib would swap a chosen version without withdrawing what that had required.
        # Depending on itself makes it backtrack instead.
        return [
            Need(candidate.package, "chosen", candidate.id, candidate),
            *self._prospects.relations.needs_of(candidate, "required", "suggested", "breaks"),
        ]


class _CompleteSearch(Resolution[Need, Choice, str]):
    """resolvelib's search, without its guesses. A test compares it with brute force."""

    def __init__(self, provider: _Provider, reporter: "_Watch") -> None:
        super().__init__(provider, reporter)
        # Its optimistic jumps can pass over the only solution.
        self._optimistic_backjumping_ratio = 0.0

    def _is_current_pin_satisfying(self, name: str, criterion: Criterion[Need, Choice]) -> bool:
        # No later choice may contradict a pin, so there is no need to check each in every round.
        return name in self.state.mapping

    def _patch_criteria(
        self, incompatibilities_from_broken: list[tuple[str, list[Choice]]]
    ) -> bool:
        # It adds these to the ones that it has, which would double them at each level.
        known = self.state.criteria
        return super()._patch_criteria(
            [
                (name, list({*failed}.difference(known[name].incompatibilities)))
                for name, failed in incompatibilities_from_broken
                if failed and name in known
            ]
        )


class _Watch(BaseReporter[Need, Choice, str]):
    """Keeps the first dead ends for the explanation, and enforces the limit."""

    search: _CompleteSearch

    def __init__(self, provider: _Provider, checks: Iterator[int]) -> None:
        self._provider, self._checks, self._clock = provider, checks, count(1)
        self.dead_ends: list[DeadEnd] = []
        self._clashes: list[Criterion[Need, Choice]] = []
        self._failing = ""
        self._wasted, self._restart_at = 0, _FIRST_RESTART

    def starting_round(self, index: int) -> None:
        self._clashes = []

    def adding_requirement(self, requirement: Need, parent: Choice | None) -> None:
        if self.dead_ends and next(self._checks) > MAX_CHECKS:
            raise Runaway(
                f"Resolving stopped at its limit of {MAX_CHECKS:,} relationship checks. "
                f"Narrow the ranges of {log.listed(self._provider.troubles)} in the config."
            )

    def rejecting_candidate(self, criterion: Criterion[Need, Choice], candidate: Choice) -> None:
        self._clashes.append(criterion)
        self._failing = candidate.package

    def resolving_conflicts(self, causes: Any) -> None:
        package: str | None = self._failing
        while package:
            self._provider.troubles[package] = next(self._clock)
            source = self._reason(package).source
            package = source.package if source else None
        if len(self.dead_ends) < _KEPT_DEAD_ENDS:
            clashes = [list(criterion.iter_requirement()) for criterion in self._clashes]
            reasons = {name: self._reason(name) for name in self.search.state.criteria}
            self.dead_ends.append(DeadEnd(clashes, reasons))
        self._wasted += len(self._clashes)
        if self._wasted > self._restart_at:
            # Starting again with the troubled packages first is quicker than backing up so far.
            self._restart_at = 3 * self._wasted
            raise _Restart

    def _reason(self, package: str) -> Need:
        needs = list(self.search.state.criteria[package].iter_requirement())
        return next((need for need in needs if need.kind == "required"), needs[0])
