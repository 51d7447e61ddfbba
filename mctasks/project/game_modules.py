"""The script modules that Mojang names `@minecraft/...`, by who supplies them."""

GAME_MODULES = (
    "@minecraft/server",
    "@minecraft/server-ui",
    "@minecraft/server-admin",
    "@minecraft/server-net",
    "@minecraft/server-gametest",
    "@minecraft/server-editor",
    "@minecraft/server-graphics",
    "@minecraft/common",
    "@minecraft/debug-utilities",
    "@minecraft/diagnostics",
)
NPM_ONLY = ("@minecraft/math", "@minecraft/vanilla-data", "@minecraft/gameplay-utilities")
"""These must be bundled."""
