"""Starts a Python or Node filter under an observer, and reads what that saw.

An observer's log is fields parted by NUL, the last being `end`. Each three are a note: what was
done; to which absolute path, or which variable; and for a path outside the working folder its
modification time just before, or nothing if it was absent.
"""

import os
from pathlib import Path

from mctasks.filters.regolith.installing.setup import Command
from mctasks.filters.regolith.replay.snapshot import Question, parents

_OBSERVERS = Path(__file__).with_name("observers")
_WRITES: dict[str, Question] = {"mkdir": "probe", "write": "read", "move": "tree"}
_READS: dict[str, Question] = {"probe": "probe", "list": "list", "tree": "tree"}


class Observations:
    """What the commands of one step did."""

    def __init__(self, work: Path) -> None:
        self._prefixes = {os.path.normcase(os.path.join(p, "")) for p in (work, work.resolve())}
        self.inside: set[tuple[Question, str]] = set()
        self.outside: dict[tuple[str, str], str] = {}
        """The modification time that was seen, by what was asked and of which path."""
        self.variables: set[str] = set()
        """An empty name stands for the list of all names."""
        self.written_outside: set[str] = set()
        self.unseen: list[str] = []
        """The ways in which it may have done more. Each completes "it ..."."""

    def observed(self, command: Command, log: Path) -> tuple[list[str] | str, dict[str, str]]:
        """The command line that writes `log`, if there can be one, and the variables to add."""
        line, runtime = command.line, command.program.runtime
        if runtime == "python" and command.program.file.suffix.lower() in (".py", ".pyw"):
            line = [*line[:2], str(_OBSERVERS / "python.py"), *line[2:]]
        elif runtime == "nodejs":
            line = [line[0], "--require", str(_OBSERVERS / "node.cjs"), *line[1:]]
        else:
            self.unseen.append(f"runs with {runtime}")
            return line, {}
        return line, {"MCTASKS_OBSERVER_LOG": str(log)}

    def read(self, log: Path) -> None:
        """Take in the log, and remove it."""
        try:
            fields = log.read_bytes().decode("utf-8", "surrogatepass").split("\0")
            log.unlink()
        except FileNotFoundError:
            fields = []
        if fields[-1:] != ["end"]:
            self.unseen.append("could not be observed to its end")
        for what, subject, moment in zip(fields[::3], fields[1::3], fields[2::3], strict=False):
            if what == "unseen":
                self.unseen.append(subject)
            elif what == "variable":
                self.variables.add(subject)
            elif (name := self._name_inside(subject)) is None:
                self._note_outside(what, subject, moment)
            elif what in _WRITES:
                self.note_written(name, _WRITES[what])
            else:
                self.inside.add((_READS.get(what, "read"), name))

    def note_written(self, name: str, question: Question) -> None:
        """What was there before counts as read: a write of the same bytes leaves no change."""
        self.inside.add((question, name))
        self.inside.update(("probe", parent) for parent in parents(name))

    def _note_outside(self, what: str, path: str, moment: str) -> None:
        if what == "mkdir" and moment:
            what = "probe"
        if what in _WRITES:
            self.written_outside.add(path)
        else:
            self.outside.setdefault((what, path), moment)

    def _name_inside(self, path: str) -> str | None:
        comparable = os.path.normcase(path) + os.sep
        for prefix in self._prefixes:
            if comparable.startswith(prefix):
                return path[len(prefix) :].replace(os.sep, "/")
        return None
