"""The flags that choose a release, and how the tasks of one run come to share them."""

from contextlib import suppress
from typing import TYPE_CHECKING, cast

from doit.task import Task

from mctasks.console import log
from mctasks.engine.factory import Context
from mctasks.engine.failures import exiting_on_failure
from mctasks.engine.invocation import MARK, about, running_command
from mctasks.engine.job import Options, TaskDict
from mctasks.engine.options import switch, value
from mctasks.errors import MctasksError

if TYPE_CHECKING:
    from mctasks.release.planning.plan import Plan

RELEASE_OPTIONS = (
    value("channel", "NAME", "By default dev.", choices=("dev", "alpha", "beta", "release")),
    value("beta", "N", "The beta's number; by default the next, from the tags."),
    value("date", "YYYYMMDD", "The alpha's date; by default today in New York."),
    value("build", "SHA", "The dev build's commit; by default git's."),
    value("mc", "VERSION", "Only this Minecraft version, or several with commas."),
    value("tag", "TAG", "A tag such as v1.3.0-beta.1+1.21, which implies the other flags."),
)
PREBUILT = switch("prebuilt", "Use the files that `release` left, without building.")

_FAMILY, _PLAN = "release", "release plan"
_SHARED = [*(param["name"] for param in (*RELEASE_OPTIONS, PREBUILT)), "verbose"]


def plan_of(context: Context, options: Options) -> "Plan":
    from mctasks.packs.pack import archive_plan
    from mctasks.release.planning.plan import make_plan
    from mctasks.release.planning.request import Request

    if _PLAN in options:
        return cast("Plan", options[_PLAN])
    project = context.load(options)
    packs = [pack for pack in project.packs if pack.manifest.exists()]
    return make_plan(
        project, Request.of(options), dict.fromkeys(archive_plan(project, packs), "pack")
    )


def in_family(task: TaskDict, context: Context, task_dep: list[str]) -> TaskDict:
    """Make `task` one of those that work on the same release within a run."""
    task["meta"][MARK][_FAMILY] = context.prefix
    return task | {
        "uptodate": [(_settle, [context]), *task.get("uptodate", ())],
        "task_dep": task_dep,
    }


def _settle(task: Task, context: Context) -> None:
    """Give the whole family the flags that any of them got, and one plan made from those.

    doit hands no option down to a `task_dep`, and a build may run past midnight. This is an
    `uptodate` check because those come before each action, in the main process even under `-n`.
    """
    if _PLAN in (task.options or ()):
        return
    command = running_command()
    tasks = command.task_list if command else [task]
    family = [other for other in tasks if about(other).get(_FAMILY) == context.prefix]
    with exiting_on_failure():
        given = _given_options(family)
    # The action meets the same fault, and it can report one properly.
    with suppress(MctasksError, OSError):
        given[_PLAN] = plan = plan_of(context, given)
        # `doit list -s` and `doit info` check too, and should print nothing of ours.
        for warning in plan.project.warnings if getattr(command, "execute_tasks", True) else ():
            log.warn(warning)
    for member in family:
        member.options |= given


def _given_options(family: list[Task]) -> Options:
    given: Options = {}
    for task in family:
        task.init_options()
        for name in _SHARED:
            own = task.options.get(name)
            is_given = own not in (None, "") and own is not False
            if is_given and given.setdefault(name, own) != own:
                raise MctasksError(
                    f"One run makes one release, but --{name} is both {given[name]} and {own}. "
                    "Run the tasks one after the other."
                )
    return given
