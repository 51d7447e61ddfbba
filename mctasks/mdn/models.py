"""The pydantic models of a network's files, under their public name."""

from mctasks.mdn.spec.models import MinecraftVersion, ModloaderVersion, Package, Version

__all__ = ["MinecraftVersion", "ModloaderVersion", "Package", "Version"]
