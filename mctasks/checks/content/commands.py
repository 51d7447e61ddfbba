"""The names in a command: its own, and those of the functions and things that it mentions."""

import re

from mctasks.checks.content.notes import Notes, Where

# Selectors, block states, JSON and quoted text hold words that are no arguments of their own.
_ENCLOSED = re.compile(r'"(?:[^"\\]|\\.)*+"?|\[[^][]*+\]|\{[^{}]*+\}')
_NAME = re.compile(r"/?([^\s@~^]+)\s*")
_RUN = re.compile(r"\srun\s+")
_LONGEST = 2000
_ID = r"([\w.-]+:[\w./-]+)"
_MENTIONS = {
    "function": ("function", re.compile(r"(\S+)")),
    "summon": ("id", re.compile(_ID)),
    "give": ("id", re.compile(rf"\S+\s+{_ID}")),
    "clear": ("id", re.compile(rf"\S+\s+{_ID}")),
    "setblock": ("id", re.compile(rf".*?\s{_ID}")),
    "fill": ("id", re.compile(rf".*?\s{_ID}")),
    "replaceitem": ("id", re.compile(rf".*?\s{_ID}")),
    "particle": ("particle", re.compile(_ID)),
    "playsound": ("sound", re.compile(r"([\w.:/-]+)(?:\s|$)")),
}


def read_function(notes: Notes, text: str) -> None:
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("/") and not line.startswith("//"):
            message = "A command in a function takes no slash."
            notes.fault("unknown-command", number, message, "Remove it.")
            line = line[1:]
        if line.startswith("//"):
            notes.fault("unknown-command", number, "This is no command.", "Begin a comment with #.")
        elif not line.startswith("#"):
            read_command(notes, line, number)


def read_command(notes: Notes, command: str, where: Where) -> None:
    command = command[:_LONGEST]
    plain = _ENCLOSED.sub(lambda found: "_" * len(found[0]), command)
    match = _NAME.match(command)
    while match and (name := match[1].lower()) == "execute":
        notes.use("command", name, where)
        run = _RUN.search(plain, match.end() - 1)
        match = run and _NAME.match(command, run.end())
    if match:
        notes.use("command", name, where)
        kind, pattern = _MENTIONS.get(name, ("", None))
        if pattern and (found := pattern.match(plain if kind == "id" else command, match.end())):
            notes.use(kind, found[1].strip('"'), where)
