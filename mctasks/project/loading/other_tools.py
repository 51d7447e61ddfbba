"""Reads which build steps Regolith and bridge.'s compiler, Dash, would run.

These keys belong to those tools, so a shape that we do not know is passed over, never refused.
"""

from collections.abc import Mapping
from typing import Any


def regolith_section(content: dict[str, Any]) -> dict[str, Any]:
    """As written. `mctasks.filters` judges the part of it that a build uses."""
    return _object(content.get("regolith"))


def profile_has_work(section: Mapping[str, Any], name: str | None) -> bool:
    """Whether there is anything to run, or a fault to report. None is the default profile."""
    profiles = _object(section.get("profiles"))
    if name and name not in profiles:
        return True
    profile = _object(profiles.get(name or "default"))
    entries = profile.get("filters") or []
    is_idle = isinstance(entries, list) and all(_is_disabled(entry) for entry in entries)
    return not is_idle or bool(profile.get("preShell") or profile.get("postShell"))


def regolith_filters(content: Mapping[str, Any], name: str | None = None) -> tuple[str, ...]:
    """The filters of a profile and of the profiles that it runs, in order."""
    profiles = _object(_object(content.get("regolith")).get("profiles"))
    names: list[str] = []
    seen: set[str] = set()
    pending: list[Any] = [{"profile": name or "default"}]
    while pending:
        step = _object(pending.pop())
        profile = step.get("profile")
        if not step or _is_disabled(step):
            continue
        if isinstance(profile, str):
            if profile not in seen:
                seen.add(profile)
                pending += reversed(_list(_object(profiles.get(profile)).get("filters")))
        elif "asyncFilters" in step:
            pending += reversed(_list(step["asyncFilters"]))
        else:
            labels = (step.get(key) for key in ("filter", "url", "script", "command", "name"))
            names.append(str(next(filter(None, labels), "(unnamed)")))
    return tuple(dict.fromkeys(names))


def dash_plugins(content: dict[str, Any]) -> tuple[str, ...]:
    plugins = _list(_object(content.get("compiler")).get("plugins"))
    names = (plugin[0] if isinstance(plugin, list) and plugin else plugin for plugin in plugins)
    return tuple(name for name in names if isinstance(name, str))


def _is_disabled(entry: Any) -> bool:
    return _object(entry).get("disabled") is True and "asyncFilters" not in entry


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
