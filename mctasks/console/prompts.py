"""Questions for the user. Without a terminal, each fails and names the flag that answers it."""

import sys
from collections.abc import Collection, Mapping
from typing import Any

from mctasks.errors import MctasksError


def can_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def confirm(question: str, *, default: bool, flag: str) -> bool:
    return bool(_ask(_questionary(question, flag).confirm(question, default)))


def text(question: str, *, default: str, flag: str) -> str:
    """Enter alone takes the default, and typing replaces it."""
    hint = [("fg:ansibrightblack", default)]
    return str(_ask(_questionary(question, flag).text(question, placeholder=hint))) or default


def choose(question: str, labels: Mapping[str, str], *, flag: str) -> str:
    """One key of `labels`; the first is offered."""
    library = _questionary(question, flag)
    choices = [library.Choice(label, key) for key, label in labels.items()]
    return str(_ask(library.select(question, choices)))


def tick(
    question: str, labels: Mapping[str, str], *, ticked: Collection[str] = (), flag: str
) -> list[str]:
    """Any number of the keys of `labels`."""
    library = _questionary(question, flag)
    choices = [library.Choice(label, key, checked=key in ticked) for key, label in labels.items()]
    return list(_ask(library.checkbox(question, choices)))


def _questionary(question: str, flag: str) -> Any:
    if not can_ask():
        raise MctasksError(f"There is no terminal to ask on: {question} Pass {flag}.")
    import questionary

    return questionary


def _ask(question: Any) -> Any:
    """Esc and Ctrl+D cancel as Ctrl+C does: all raise KeyboardInterrupt."""
    from prompt_toolkit.key_binding import KeyBindings, merge_key_bindings

    escape, application = KeyBindings(), question.application
    escape.add("escape", eager=True)(lambda event: event.app.exit(exception=KeyboardInterrupt))
    application.key_bindings = merge_key_bindings([application.key_bindings, escape])
    try:
        return question.unsafe_ask()
    except EOFError:
        raise KeyboardInterrupt from None
