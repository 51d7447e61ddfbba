"""Before `dev` starts: brings the project's world up to the bucket's, under `projectWorldMode`."""

import threading
from concurrent.futures import Future

from mctasks.console import log, prompts
from mctasks.errors import MctasksError
from mctasks.project.model import Project
from mctasks.server import silences
from mctasks.server.layout import ServerError
from mctasks.worlds.bucket.remote import Remote
from mctasks.worlds.local.location import World, is_world
from mctasks.worlds.local.replace import settle
from mctasks.worlds.sharing.pull import Pull, PullOptions, drift_message
from mctasks.worlds.sharing.status import compare, read_pin

_MODE_KEY = "dev.localServer.worldSync.projectWorldMode"
# With a world at hand, this is all that a silent bucket may delay the start.
_PATIENCE_SECONDS = 2


def reconcile(project: Project, world: World) -> None:
    remote, mode = Remote(project, world), project.values[_MODE_KEY]
    settle(world.folder, project.state)
    pin, has_world = read_pin(remote), is_world(world.folder)
    if pin is None:
        if not has_world:
            log.info(f'No version of "{world.name}" is pinned; `world-pull` fetches one.', "🌍")
    elif not has_world:
        _fetch_missing(remote, mode, is_pinned=pin.remote_fingerprint == remote.fingerprint)
    elif pin.remote_fingerprint != remote.fingerprint:
        log.warn(f"{drift_message(remote)} `mctasks world-pull` pins this one.")
    else:
        try:
            _offer_newer(remote, mode)
        except MctasksError as error:
            log.warn(f"Going on with the local world. {error}")


def _fetch_missing(remote: Remote, mode: str, *, is_pinned: bool) -> None:
    name = remote.world.name
    if mode == "prompt" and prompts.can_ask():
        question = f'The world "{name}" is not here yet. Pull it?'
        mode = "auto" if prompts.confirm(question, default=True, flag=_MODE_KEY) else "manual"
    if mode != "auto":
        raise ServerError(
            f'The world "{name}" is not here yet. Run `mctasks world-pull'
            f'{" --pinned" if is_pinned else ""}`, or set {_MODE_KEY} to "auto".'
        )
    Pull(remote, PullOptions(pinned=is_pinned)).run()


def _offer_newer(remote: Remote, mode: str) -> None:
    _require_answer(remote)
    status, name, root = compare(remote, remote.head()), remote.world.name, remote.project.root
    if status.version is None or status.standing in ("clean", "edited"):
        return
    if status.is_edited:
        log.warn(
            f'The bucket has another version of "{name}", and the local one has changes that it '
            "lacks. Going on with the local one; `mctasks world-status` says more."
        )
        return
    subject = silences.world_subject(name, remote.fingerprint, status.version.id)
    answer = "pull" if mode == "auto" else "keep"
    if answer == "keep" and silences.is_silenced(root, subject):
        return
    if mode == "prompt" and prompts.can_ask():
        answers = {"pull": "Pull it", "keep": "Keep mine", "silence": "Not today"}
        answer = prompts.choose(f'The bucket has a newer "{name}".', answers, flag=_MODE_KEY)
    if answer == "pull":
        Pull(remote, PullOptions()).run()
    elif answer == "silence":
        silences.silence(root, subject)
    else:
        log.info(f'The bucket has a newer "{name}"; `mctasks world-pull` fetches it.', "🌍")


def _require_answer(remote: Remote) -> None:
    outcome: Future[None] = Future()

    def probe() -> None:
        try:
            remote.require_versioning()
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    threading.Thread(target=probe, daemon=True).start()
    try:
        outcome.result(_PATIENCE_SECONDS)
    except TimeoutError:
        raise ServerError(f"The bucket did not answer within {_PATIENCE_SECONDS} s.") from None
