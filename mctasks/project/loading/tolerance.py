"""What a fault in a config costs: a warning, the tasks that read the setting, or every task."""

import re

from mctasks.errors import ConfigError, suggestion
from mctasks.files.documents.json_spans import repeated_keys
from mctasks.project.loading.config_file import ConfigFile
from mctasks.project.loading.validation import Fault
from mctasks.project.model import PACK_KEYS
from mctasks.project.settings.core import Settings

# The whole project is made from these two, so a fault in them cannot wait for a reader.
_CANNOT_WAIT = {"namespace", "projectVersion"}
_SETTINGS = {field.alias or name for name, field in Settings.model_fields.items()} - _CANNOT_WAIT
_PASSED_ON = {
    *("$schema", "type", "namespace", "description", "authors", "author", "targetVersion"),
    *("experimentalGameplay", "worlds", "packDefinitions", "minecraft"),
}
_OUR_TOP_KEYS = ["packs", "entry", "mctasks", "bedrock-cli"]
_DECIDE_WHAT_SHIPS = {
    (): [*_OUR_TOP_KEYS, "regolith", "compiler"],
    ("packs",): list(PACK_KEYS.values()),
    ("bedrock-cli",): ["entry"],
    ("runtime",): ["entry", "externalModules"],
}
_SHORT_NAMES = {"bp": "behaviorPack", "rp": "resourcePack", "sp": "skinPack"}


class Verdicts:
    """Sorts a config's faults. One that stops every task is raised at once."""

    def __init__(self, config: ConfigFile) -> None:
        self._config = config
        self._is_bedrock_builds = (
            config.dialect == "bedrock-build" or "bedrock-cli" in config.content
        )
        self.warnings: list[str] = []
        self.faults: dict[str, str] = {}
        """The error for whoever reads a setting, by its dotted key or that of its section."""

    def judge_keys(self) -> None:
        """Finds what validation cannot see: repeated keys, and near misses among foreign ones."""
        name = self._config.path.name
        for keys, first_line, line in repeated_keys(self._config.text):
            # JSON has no comments, so people write "//" or "_comment" as often as they need.
            if re.match(r"[/#_$]*(comment|$)", str(keys[-1]), re.IGNORECASE):
                continue
            lines = f"line {line}" if line == first_line else f"lines {first_line} and {line}"
            message = (
                f"{'.'.join(map(str, keys))} is given twice, on {lines} of {name}, and only the "
                "last counts. Merge the two."
            )
            is_ours = keys[0] in {*_OUR_TOP_KEYS, *_SETTINGS} - _PASSED_ON
            if is_ours or len(keys) == 1 or self._config.dialect == "blr":
                raise _refusal(message)
            self.warnings.append(message)
        for key in self._config.content if self._config.dialect == "standard" else ():
            self._refuse_near_miss((), key)

    def judge_file_fault(self, fault: Fault) -> None:
        location = fault.location
        is_ours = location[0] == "mctasks"
        path = location[1:] if is_ours or location[0] == "bedrock-cli" else location
        if fault.is_unknown_key and not is_ours:
            self._refuse_near_miss(location[:-1], str(location[-1]))
            self.warnings.append(fault.message)
        elif self._is_another_tools(location):
            if fault.value is not None:
                self.warnings.append(f"{fault.message} It is ignored.")
        elif self._is_bedrock_builds and not is_ours:
            # bedrock-build refuses its whole file for any of these, and we keep its exit codes.
            raise _refusal(fault.message)
        else:
            self.judge_setting_fault(fault._replace(location=path))

    def judge_setting_fault(self, fault: Fault) -> None:
        # An unknown key may have been meant as any of its neighbours.
        path = fault.location[:-1] if fault.is_unknown_key else fault.location
        if not path or path[0] not in _SETTINGS:
            raise _refusal(fault.message)
        self.withhold(".".join(map(str, path)), fault.message)

    def withhold(self, key: str, message: str) -> None:
        self.faults.setdefault(key, str(_refusal(message)))

    def _is_another_tools(self, location: tuple[str | int, ...]) -> bool:
        if self._config.dialect == "blr":
            return location[0] == "$schema"
        # The standard has no version, so one there is bedrock-build's or else anybody's.
        if location[0] == "version":
            return not self._is_bedrock_builds
        return location[0] in _PASSED_ON or location[:2] == ("bedrock-cli", "namespace")

    def _refuse_near_miss(self, section: tuple[str | int, ...], key: str) -> None:
        present = self._config.content.get(str(section[0])) if section else self._config.content
        known = _DECIDE_WHAT_SHIPS.get(tuple(map(str, section)), [])
        if not isinstance(present, dict) or key in known:
            return
        absent = [name for name in known if name not in present]
        # Every key under `packs` names a pack; elsewhere other tools have keys of their own.
        word, cutoff = key, 0.8
        if section == ("packs",):
            word, cutoff = _SHORT_NAMES.get(key.lower(), key), 0.7
        hint = suggestion(word, known, cutoff)
        if hint and hint == suggestion(word, absent, cutoff):
            dotted = ".".join(map(str, (*section, key)))
            raise _refusal(f"{dotted} is not a known key (in {self._config.path.name}).{hint}")


def _refusal(message: str) -> ConfigError:
    return ConfigError(f"Config validation failed: {message}")
