"""The flags that choose a release, and how the tasks of one run come to share them."""

from typing import TYPE_CHECKING, Any

from mctasks.engine.context import Context
from mctasks.engine.notes import Options, TaskDict, noted
from mctasks.engine.options import switch, value
from mctasks.engine.steps import Family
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

_SHARED = [*(param["name"] for param in (*RELEASE_OPTIONS, PREBUILT)), "verbose"]


def work(name: str, *arguments: object) -> Any:
    """Call a function of `release_work`, whose imports are too slow for every command."""
    from mctasks.tasks import release_work

    return getattr(release_work, name)(*arguments)


def plan_of(context: Context, options: Options) -> "Plan":
    plan: Plan = work("plan_for", context.load(options), context, options)
    return plan


def in_family(task: TaskDict, context: Context, task_dep: list[str]) -> TaskDict:
    """Make `task` one of those that work on the same release within a run."""
    return noted(task | {"task_dep": task_dep}, family=Family("release", _settle))


def _settle(context: Context, members: list[Options]) -> Options:
    """The flags that any of them got."""
    given: Options = {}
    for name, own in ((name, options.get(name)) for options in members for name in _SHARED):
        is_given = own not in (None, "") and own is not False
        if is_given and given.setdefault(name, own) != own:
            raise MctasksError(
                f"One run makes one release, but --{name} is both {given[name]} and {own}. "
                "Run the tasks one after the other."
            )
    # A build may run past midnight.
    if given.get("channel") == "alpha" and not given.keys() & {"date", "tag"}:
        given["date"] = work("today")
    return given
