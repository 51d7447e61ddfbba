"""What we ask of esbuild."""

from pathlib import Path
from typing import NamedTuple

# The game's own modules. Others under @minecraft, such as math and vanilla-data, come from npm.
BUILT_IN_MODULES = (
    "@minecraft/server",
    "@minecraft/server-*",
    "@minecraft/common",
    "@minecraft/debug-utilities",
    "@minecraft/diagnostics",
)


class Options(NamedTuple):
    release: bool
    bundle: bool
    target: str
    externals: tuple[str, ...]
    with_map: bool
    search_root: Path | None = None
    """Where imports without a leading dot are looked for, after node_modules."""
    assign_class_fields: bool = False

    def flags(self) -> list[str]:
        mode = "production" if self.release else "development"
        flags = ["--format=esm", "--platform=neutral", f"--target={self.target}"]
        flags.append(f'--define:process.env.NODE_ENV="{mode}"')
        if self.bundle:
            # The neutral platform reads no main fields, which would hide most npm packages.
            flags += ["--bundle", "--main-fields=module,main"]
            flags.append("--log-override:unsupported-dynamic-import=warning")
            flags += [
                f"--external:{name}" for name in dict.fromkeys(BUILT_IN_MODULES + self.externals)
            ]
        if self.release:
            flags.append("--minify")
        if self.with_map:
            flags.append("--sourcemap=external")
        if self.assign_class_fields:
            flags.append('--tsconfig-raw={"compilerOptions":{"useDefineForClassFields":false}}')
        return flags
