"""The tasks that install and run a project's Regolith filters.

Most projects have none, so their code is imported only once one is seen to.
"""

from dataclasses import replace

from mctasks.engine.command import command_task
from mctasks.engine.context import Context
from mctasks.engine.factory import TaskSpec
from mctasks.engine.notes import Options, TaskDict
from mctasks.engine.options import switch, value
from mctasks.engine.steps import Call
from mctasks.packs.sources import Sources
from mctasks.project.loading.other_tools import profile_has_work, regolith_filters
from mctasks.project.model import Project

FILTER_OPTIONS = (
    switch("skip_filters", "Go on without the project's Regolith filters or Dash plugins."),
    value("profile", "NAME", "The Regolith profile to run, and to export by."),
)
"""Every task that builds has these, and its build gets them."""


def profile_of(project: Project, options: Options, *, packing: bool = False) -> str | None:
    """The profile that was asked for. Without one, `default` runs but its export is not used."""
    for_packing = project.values["packProfile"] if packing else None
    return options.get("profile") or for_packing or project.values["profile"] or None


def has_steps(project: Project, options: Options) -> bool:
    is_skipped = options.get("skip_filters") or project.skip_filters
    return not is_skipped and profile_has_work(project.regolith, profile_of(project, options))


def steps(context: Context, options: Options) -> dict[str, TaskDict]:
    """In the order in which they run."""
    if not has_steps(context.project, options):
        return {}
    from mctasks.tasks import filter_steps

    return filter_steps.steps(context, profile_of(context.project, options))


def filtered(call: Call) -> Sources:
    """The packs as the filters leave them."""
    project, profile = call.project, profile_of(call.project, call.options)

    def make() -> Sources:
        if has_steps(project, call.options):
            from mctasks.tasks import filter_steps

            result = filter_steps.result(call, profile)
            return Sources(result.project, result.trees, cache=call.cache, warn=call.warn)
        if names := regolith_filters({"regolith": dict(project.regolith)}, profile):
            skipped = f"Regolith filters {', '.join(names)}"
            call.warn(f"The packs may be incomplete. These did not run: {skipped}.")
        elif not profile and (unused := _profiles_without_a_default(project)):
            call.warn(
                "No filter ran, as no profile is named default. Pass --profile, or set "
                f"mctasks.profile, to one of: {', '.join(unused)}."
            )
        return Sources(replace(project, regolith_filters=names), cache=call.cache, warn=call.warn)

    key = ("sources", project.config_path, profile, has_steps(project, call.options))
    return call.shared(key, make)


def _profiles_without_a_default(project: Project) -> list[str]:
    """Regolith refuses to run then, and a silent build would pass for a whole one."""
    profiles = project.regolith.get("profiles")
    if not isinstance(profiles, dict) or "default" in profiles:
        return []
    others = (name for name in profiles if name != project.values["packProfile"])
    return [name for name in others if profile_has_work(project.regolith, name)]


def _install(context: Context, options: Options) -> None:
    from mctasks.filters.regolith.ahead import install_filters

    project = context.load(options)
    with project.state.turn():
        install_filters(project, options["profile"], options["update"])


SPECS = (
    TaskSpec(
        "filters-install",
        "Install the Regolith filters, and pin them in filters.lock.json.",
        [
            value("profile", "NAME", "Only the filters of this profile."),
            value("update", "[NAME]", "Pin all filters afresh, or the one named."),
        ],
        lambda context: command_task(_install, context),
        applies_to=lambda project: bool(project.regolith),
    ),
)
