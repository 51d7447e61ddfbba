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
MODULES_BY_UUID = {
    "b26a4d4c-afdf-4690-88f8-931846312678": "@minecraft/server",
    "2bd50a27-ab5f-4f40-a596-3641627c635e": "@minecraft/server-ui",
    "53d7f2bf-bf9c-49c4-ad1f-7c803d947920": "@minecraft/server-admin",
    "6f4b6893-1bb6-42fd-b458-7fa3d0c89616": "@minecraft/server-gametest",
    "3c7acfd1-b8e2-48a3-98af-cfeb489d1457": "@minecraft/server-graphics",
    "777b1798-13a6-401c-9cba-0cf17e31a81b": "@minecraft/server-net",
    "1796ea86-0daf-4409-99ee-fd6467cf1203": "@minecraft/debug-utilities",
    "b7b26c0f-2267-4713-8534-51ca98c51ee9": "@minecraft/diagnostics",
}
"""Older manifests name the game's modules so."""
