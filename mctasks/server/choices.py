"""What `dev` and `server-sync` are to do: the config, then the flags, then the checklists."""

from collections.abc import Mapping
from typing import Any

from mctasks.console import prompts
from mctasks.project.loading.inference import PACK_SWITCHES
from mctasks.project.model import PackKind, Project
from mctasks.worlds.local.pack_lists import is_switched_on

Choices = dict[str, bool]
"""By the names of the flags."""

_ACTIONS = {
    "local_deploy": ("dev.localDeploy.enabledByDefault", "Deploy to the game"),
    "local_server": ("dev.localServer.enabledByDefault", "Run a server"),
}
_WATCHERS = {
    "watch_scripts": ("dev.watch.scriptsEnabledByDefault", "Rebuild saved scripts and packs"),
    "watch_world": ("dev.watch.worldEnabledByDefault", "Capture the server's world"),
    "watch_allowlist": ("dev.watch.allowlistEnabledByDefault", "Capture the server's allowlist"),
}
_PACK_NAMES: dict[PackKind, str] = {"BP": "behavior", "RP": "resource"}
# The start of the flags, their section of the config, the action that they need, and their label.
_PACK_STEPS = (
    ("local_deploy", "dev.localDeploy.copy", "local_deploy", "Deploy the {} pack to the game"),
    ("local_server", "dev.localServer.copy", "local_server", "Copy the {} pack to the server"),
    ("attach", "dev.localServer.attach", "local_server", "Attach the {} pack to the world"),
)


def choose(project: Project, flags: Mapping[str, Any], *, may_ask: bool = False) -> Choices:
    """Given its own result as flags, it returns that again."""
    keys = {name: key for name, (key, _) in (_ACTIONS | _WATCHERS).items()}
    keys["restart_on_world_change"] = "dev.localServer.restartOnWorldChange"
    for start, section, _, _ in _PACK_STEPS:
        keys |= {_flag(start, kind): f"{section}.{key}" for kind, key in PACK_SWITCHES.items()}
    choices = {
        name: is_switched_on(project, key) if flags.get(name) is None else bool(flags[name])
        for name, key in keys.items()
    }
    # blr lets the mere default of watch-allowlist start a server that the config switches off.
    asked = [n for n in _WATCHERS if flags.get(n) or project.origins[keys[n]] != "default"]
    if flags.get("local_server") is None:
        choices["local_server"] |= any(choices[name] for name in asked if name != "watch_scripts")
    watches = flags.get("watch", True)
    if may_ask and flags.get("interactive"):
        _ask(project, choices, watches=watches)
    choices["watch_scripts"] &= watches
    for name in ("watch_world", "watch_allowlist", "restart_on_world_change"):
        choices[name] &= watches and choices["local_server"]
    return choices


def kinds_for(step: str, choices: Choices) -> frozenset[PackKind]:
    return frozenset(kind for kind in _PACK_NAMES if choices[_flag(step, kind)])


def _flag(start: str, kind: PackKind) -> str:
    return f"{start}_{_PACK_NAMES[kind]}_pack"


def _ask(project: Project, choices: Choices, *, watches: bool) -> None:
    def tick(question: str, labels: dict[str, str]) -> None:
        if labels:
            ticked = [name for name in labels if choices[name]]
            ticked = prompts.tick(question, labels, ticked=ticked, flag="flags in place of -i")
            choices.update({name: name in ticked for name in labels})

    tick("What should dev do?", {name: label for name, (_, label) in _ACTIONS.items()})
    watchers = list(_WATCHERS) if choices["local_server"] else ["watch_scripts"]
    tick("What should it watch?", {name: _WATCHERS[name][1] for name in watchers if watches})
    present = [p.kind for p in project.packs if p.kind in _PACK_NAMES and p.manifest.exists()]
    steps = [(start, label) for start, _, action, label in _PACK_STEPS if choices[action]]
    tick(
        "Which packs?",
        {_flag(s, kind): label.format(_PACK_NAMES[kind]) for s, label in steps for kind in present},
    )
