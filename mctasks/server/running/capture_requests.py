"""How `world-capture` gets a running `dev`, which holds the console, to do the capturing."""

import os
import time
from collections.abc import Callable
from contextlib import nullcontext

from mctasks.errors import MctasksError
from mctasks.files import atomic
from mctasks.files.records import read_record, write_record
from mctasks.server.layout import Layout, ServerError
from mctasks.server.running.capture import capture
from mctasks.server.world.runtime_world import RuntimeWorld

_REQUEST, _ANSWER = ".request", ".answer"


def capture_by_any_means(runtime: RuntimeWorld, *, force: bool) -> str:
    """Through `dev` if one has the server. Returns what to tell the user."""
    layout = runtime.layout
    if layout.is_claimed() and (message := _ask(layout, runtime.world.name, force=force)):
        return message
    with (
        runtime.project.state.turn(),
        layout.claimed() if layout.folder.is_dir() else nullcontext(),
    ):
        return capture(runtime, None, force=force)


def _ask(layout: Layout, world_name: str, *, force: bool) -> str | None:
    """What `dev` reports; None if it ended before it could."""
    request = layout.own_folder / f"capture-{os.urandom(4).hex()}{_REQUEST}"
    answer = request.with_suffix(_ANSWER)
    write_record(request, {"world": world_name, "force": force})
    try:
        while not (record := read_record(answer)):
            time.sleep(0.05)
            if not answer.exists() and not layout.is_claimed():
                return None
    finally:
        atomic.remove(request)
        atomic.remove(answer)
    if record["failed"]:
        raise ServerError(record["message"])
    return str(record["message"])


def answer_requests(layout: Layout, do: Callable[[str, bool], str]) -> None:
    for path in layout.own_folder.glob(f"*{_REQUEST}"):
        if request := read_record(path):
            atomic.remove(path)
            try:
                answer = {"failed": False, "message": do(request["world"], request["force"])}
            except (MctasksError, OSError) as error:
                answer = {"failed": True, "message": str(error)}
            write_record(path.with_suffix(_ANSWER), answer)


def drop_requests(layout: Layout) -> None:
    """Those of a run that was killed must not be carried out days later."""
    for path in layout.own_folder.glob("capture-*"):
        atomic.remove(path)
