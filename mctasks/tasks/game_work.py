"""What the tasks and steps in `game` do."""

from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from mctasks.engine.context import Context, typed_path
from mctasks.engine.notes import Options
from mctasks.engine.steps import Call, Guard
from mctasks.errors import ConfigError, DeployTargetError, MctasksError
from mctasks.game.content_log import ContentLog
from mctasks.game.log_reports import LogFollower, print_log
from mctasks.game.reloads import Reloads
from mctasks.packs.deploy import is_deployable
from mctasks.tasks.building import build_of
from mctasks.tasks.game import ChangedNames, DestinationOf


class _Contact:
    """What a watch has to do with the game of one project."""

    def __init__(self) -> None:
        self.log: ContentLog | None = None
        self.reloads: Reloads | None = None


def logs(context: Context, options: Options) -> None:
    project, typed = context.load(options), options["log_folder"]
    folder = str(typed_path(typed)) if typed else project.values["game.logFolder"]
    content = ContentLog(project, project.destination, folder, everyones=options["all"])
    print_log(content, follow=options["follow"], as_json=options["json"])


def listen(destination_of: DestinationOf, call: Call) -> Guard:
    watch, project, contact = call.watch, call.project, _contact(call)
    assert watch
    if project.values["game.showLog"] and not contact.log:
        destination = destination_of(project, call.options)
        # A Regolith profile may export to a plain folder, on a machine with no game.
        with suppress(DeployTargetError):
            content = ContentLog(project, destination, project.values["game.logFolder"])
            contact.log = content
            watch.keep(content, lambda: LogFollower(content))
    if _chosen(call, "connect", "connect") and not contact.reloads:
        # websockets and cryptography take 0.1 s to import.
        from mctasks.game.link import Link

        host, port = _chosen(call, "host", "host"), _port(call)
        try:
            # A game has one connection, so the projects of a watch share it.
            link = watch.keep(("link", host, port), lambda: Link(host, port))
        except MctasksError:
            if watch.is_first_round:
                watch.end(1)
            raise
        reloads = Reloads(link.request, reloads_all=_chosen(call, "reload_all", "reloadAll"))
        contact.reloads = watch.keep(reloads, lambda: reloads)
    return Guard()


class Reloading:
    def __init__(self, changed_names: ChangedNames, call: Call) -> None:
        self._call, self._contact, self._copied = call, _contact(call), changed_names(call)
        self.outputs: list[Path] = []

    def why(self) -> str | None:
        reloads = self._contact.reloads
        is_due = self._copied or (reloads and not reloads.has_seen(self._staged()))
        return "files were deployed" if is_due else None

    def run(self) -> None:
        watch, content, reloads = self._call.watch, self._contact.log, self._contact.reloads
        assert watch
        if content and not watch.is_first_round:
            content.start_afresh()
        if reloads:
            copied = {} if watch.is_first_round else self._copied
            reloads.show(self._staged(), copied, more_to_come=watch.has_news())

    def _staged(self) -> dict[str, dict[str, int]]:
        build = build_of(self._call)
        return {pack.kind: build.staged(pack).stamps for pack in build.packs if is_deployable(pack)}


def _contact(call: Call) -> _Contact:
    assert call.watch
    return call.watch.keep(("game", call.project.config_path), lambda: nullcontext(_Contact()))


def _chosen(call: Call, flag: str, key: str) -> Any:
    given = call.options.get(flag)
    return call.project.values[f"game.{key}"] if given in (None, "") else given


def _port(call: Call) -> int:
    text = str(_chosen(call, "port", "port")).strip()
    if not (text.isascii() and text.isdigit() and len(text) < 6 and int(text) <= 65535):
        raise ConfigError(f"--port takes a number from 0 to 65535; found {text!r}.")
    return int(text)
