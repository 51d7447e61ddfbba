"""The thing to make: its names, its options, and the parts that several kinds have."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files.paths import portable_name
from mctasks.scaffold.content.draft import Draft
from mctasks.scaffold.pictures import texture_png

FORMAT_VERSION = "1.21.50"
CLIENT_FORMAT_VERSION = "1.10.0"


class Thing(NamedTuple):
    draft: Draft
    namespace: str
    name: str
    options: Mapping[str, str]
    """Only those that were given."""

    @property
    def id(self) -> str:
        return f"{self.namespace}:{self.name}"

    @property
    def title(self) -> str:
        return self.options.get("display_name") or self.name.replace("_", " ").title()

    def number(self, option: str, default: int, least: int, most: int) -> int:
        text = self.options.get(option, str(default))
        if not re.fullmatch(r"[0-9]{1,9}", text) or not least <= int(text) <= most:
            raise self.refusal(option, f"a whole number from {least} to {most}")
        return int(text)

    def choice(self, option: str, *choices: str) -> str:
        """The first is the default."""
        if (chosen := self.options.get(option, choices[0]).lower()) not in choices:
            raise self.refusal(option, " or ".join(choices))
        return chosen

    def refusal(self, option: str, wanted: str) -> MctasksError:
        return MctasksError(f"{flag(option)} must be {wanted}; found {self.options[option]!r}.")

    def refuse_twin(self, defined: Mapping[str, Any]) -> None:
        if path := defined.get(self.id):
            raise MctasksError(f"{log.shown(path)} defines {self.id} already. Choose another name.")

    def item_named(self, option: str, name: str) -> str:
        """Without a namespace, a name means the project's item if it has one, else the game's."""
        if not re.fullmatch(r"(\w+:)?[\w.]+", name, re.ASCII):
            raise self.refusal(option, "an item, such as minecraft:diamond")
        own = name if ":" in name else f"{self.namespace}:{name}"
        if own in self.draft.items:
            return own
        if name.startswith(f"{self.namespace}:"):
            raise MctasksError(f"{flag(option)} names {name}, which the project does not have.")
        return name if ":" in name else f"minecraft:{name}"

    def texture(self, option: str, folder: str, size: tuple[int, int] = (16, 16)) -> str:
        """The texture's path in the resource pack. A placeholder is put there if it has none."""
        if given := self.options.get(option):
            path = re.sub(r"(?i)\.(png|tga|jpe?g)$", "", given.replace("\\", "/"))
            if any(portable_name(part) != part for part in path.split("/")):
                raise self.refusal(option, f"a name, or a path such as textures/{folder}/ruby")
            path = path if path.startswith("textures/") else f"textures/{folder}/{path}"
        elif not self.draft.has_texture(path := f"textures/{folder}/{self.name}"):
            # At the plain name, the placeholder for an `apple` would replace the game's apple.
            path = f"textures/{folder}/{self.namespace}_{self.name}"
        if not self.draft.has_texture(path):
            picture = texture_png(self.id, *size, is_sprite=folder == "items")
            self.draft.create("RP", f"{path}.png", picture)
        return path

    def add_to_atlas(self, file: str, atlas: str, option: str, folder: str) -> None:
        """Under the thing's identifier. An entry that is there already stays, with its texture."""
        empty = {"resource_pack_name": self.namespace, "texture_name": atlas}
        entries, keys = self.draft.json_file(f"textures/{file}", empty), ["texture_data", self.id]
        if entries.get(keys) is None:
            entries.set(keys, {"textures": self.texture(option, folder)})

    def geometry(self, file: str, bone: dict[str, Any]) -> str:
        """The model's identifier. One in the project's namespace gets a placeholder if need be."""
        name = self.options.get("geometry", f"geometry.{self.namespace}.{file}")
        if not re.fullmatch(r"geometry\.[\w.-]+", name, re.ASCII):
            raise self.refusal("geometry", "an identifier that starts with `geometry.`")
        if name in self.draft.defined("RP", "models"):
            return name
        if self.namespace not in name:
            log.warn(f"No model of the project is {name}, so it is taken to be one of the game's.")
            return name
        description = {"identifier": name, "texture_width": 64, "texture_height": 64}
        bounds = {"width": 3, "height": 3, "offset": [0, 1, 0]}
        description |= {f"visible_bounds_{key}": value for key, value in bounds.items()}
        model = [{"description": description, "bones": [bone]}]
        content = {"format_version": "1.16.0", "minecraft:geometry": model}
        self.draft.create("RP", f"models/entity/{file}.geo.json", content)
        return name

    def document(
        self, kind: str, description: dict[str, Any], version: str = FORMAT_VERSION, **body: Any
    ) -> dict[str, Any]:
        described = {"description": {"identifier": self.id} | description}
        return {"format_version": version, f"minecraft:{kind}": described | body}


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def components(named: dict[str, Any]) -> dict[str, Any]:
    return {f"minecraft:{name}": value for name, value in named.items()}
