"""The GitHub Actions workflows, as text.

The build runs in a job that has no token and cannot write. A second job publishes the first one's
files, so running that job again sends the same bytes even if the build is not reproducible.
Values reach a shell only through variables.
"""

import json
from typing import NamedTuple

from mctasks.project.settings.release import Release
from mctasks.release.planning.identity import Channel
from mctasks.release.planning.request import NIGHTLY_ZONE
from mctasks.release.versions.game import java_for

NAMES: dict[Channel, str] = {"dev": "dev", "alpha": "nightly", "beta": "beta", "release": "release"}
SOURCE_VARIABLE = "MCTASKS_SOURCE"

_INPUTS: dict[Channel, dict[str, str]] = {
    "dev": {},
    "alpha": {"date": "The date, as YYYYMMDD; by default today in New York"},
    "beta": {"beta": "The beta's number; by default the next"},
    "release": {},
}
_MC_INPUT = {"mc": "Only these Minecraft versions, with commas; by default all"}
_DEFAULT_JAVA = 21
_NPM = "if [ -f package-lock.json ]; then npm ci; elif [ -f package.json ]; then npm install; fi"
_MANUAL = "github.event_name == 'workflow_dispatch'"


class Setting(NamedTuple):
    release: Release
    source: str | None
    """What pip installs; by default the repository's variable says."""
    folder: str
    """Where the commands run, from the top of the repository."""
    out: str
    """The release folder, from there too."""
    prefix: str
    has_filters: bool = False

    @property
    def is_scheduled(self) -> bool:
        """Only GitHub's tags tell whether a commit already has its nightly."""
        return bool(self.release.github) or not self.release.workflows.skip_unchanged_nightly

    def may_skip(self, channel: Channel) -> bool:
        skips = self.release.github and self.release.workflows.skip_unchanged_nightly
        return channel == "alpha" and bool(skips)


def workflow(channel: Channel, setting: Setting) -> str:
    name = setting.prefix + NAMES[channel]
    inputs = _INPUTS[channel] | (_MC_INPUT if setting.release.mod_id and channel != "dev" else {})
    lines = [f"name: {_quoted(name.capitalize())}", "", "on:", *_triggers(channel, inputs, setting)]
    lines += ["", "permissions: {}", "", "concurrency:"]
    if channel == "dev":
        # In one group, a later push would cancel a waiting run, and that commit get no release.
        lines.append(f"  group: {json.dumps(f'mctasks-{name}-${{{{ github.sha }}}}')}")
    else:
        lines += [f"  group: {_quoted(f'mctasks-{name}')}", "  queue: max"]
    lines += ["  cancel-in-progress: false", "", "defaults:", "  run:", "    shell: bash"]
    if setting.folder != ".":
        lines.append(f"    working-directory: {_quoted(setting.folder)}")
    lines += ["", "jobs:", *_build_job(channel, list(inputs), setting)]
    lines += ["", *_publish_job(channel, list(inputs), setting)]
    return "\n".join(lines) + "\n"


def _triggers(channel: Channel, inputs: dict[str, str], setting: Setting) -> list[str]:
    if channel == "dev":
        return ["  push:", f"    branches: {json.dumps(setting.release.workflows.branches)}"]
    lines = []
    if channel == "alpha" and setting.is_scheduled:
        lines += ["  schedule:", '    - cron: "0 3 * * *"', f"      timezone: {NIGHTLY_ZONE}"]
    lines += ["  workflow_dispatch:", *(["    inputs:"] if inputs else [])]
    for name, description in inputs.items():
        # Without GitHub's tags, nothing tells the next beta's number.
        is_required = name == "beta" and not setting.release.github
        shown = description.partition(";")[0] if is_required else description
        lines += [f"      {name}:", f"        description: {_quoted(shown)}"]
        lines += ["        type: string", f"        required: {json.dumps(is_required)}"]
    return lines


def _build_job(channel: Channel, flags: list[str], setting: Setting) -> list[str]:
    may_skip = setting.may_skip(channel)
    wanted = f"steps.plan.outputs.changed == 'true' || {_MANUAL}"
    outputs = [f"      {flag}: ${{{{ steps.plan.outputs.{flag} }}}}" for flag in flags]
    outputs += [f"      wanted: ${{{{ {wanted} }}}}"] if may_skip else []
    building = [
        *(_mod_tools(setting.release) if setting.release.mod_id else _addon_tools(setting)),
        _task("release", channel, flags, "steps.plan.outputs", setting),
        [
            "uses: actions/upload-artifact@v6",
            *_artifact(setting),
            "  if-no-files-found: error",
            "  include-hidden-files: true",
            "  overwrite: true",
            "  compression-level: 0",
        ],
    ]
    steps = [
        # The beta's number and the nightly's skip come from the tags.
        *_preparation(setting, with_tags=channel in ("alpha", "beta")),
        ["id: plan", *_task("release-plan", channel, flags, "inputs", setting)],
        *([f"if: {wanted}", *step] if may_skip else step for step in building),
    ]
    return _job("build", ["    outputs:", *outputs] if outputs else [], "read", steps)


def _mod_tools(release: Release) -> list[list[str]]:
    # No higher than the game needs, since an old Gradle cannot run on a new Java.
    needed = max([_DEFAULT_JAVA, *filter(None, map(java_for, release.minecraft_versions))])
    java = f"java-version: {_quoted(release.workflows.java_version or str(needed))}"
    return [
        ["uses: actions/setup-java@v5", "with:", "  distribution: temurin", f"  {java}"],
        # A wrapper that was committed from Windows lacks the bit.
        ["run: find . -name gradlew -type f -exec chmod +x {} +"],
        *([] if release.build else [["run: ./gradlew build"]]),
    ]


def _addon_tools(setting: Setting) -> list[list[str]]:
    """The runner has Node."""
    filters = [[f"run: mctasks {setting.prefix}filters-install"]] if setting.has_filters else []
    return [[f"run: {_quoted(_NPM)}"], *filters]


def _publish_job(channel: Channel, flags: list[str], setting: Setting) -> list[str]:
    release = setting.release
    head = ["    needs: build"]
    if setting.may_skip(channel):
        head.append("    if: needs.build.outputs.wanted == 'true'")
    secrets = ["GITHUB_TOKEN"] if release.github else []
    secrets += ["MODRINTH_TOKEN"] if release.modrinth and channel != "dev" else []
    secrets += ["CURSEFORGE_TOKEN"] if release.curseforge and channel != "dev" else []
    steps = [
        # An add-on's manifests are held against those of its last tag.
        *_preparation(setting, with_tags=not release.mod_id and channel != "dev"),
        ["uses: actions/download-artifact@v7", *_artifact(setting)],
        _task("publish --prebuilt", channel, flags, "needs.build.outputs", setting, secrets),
    ]
    return _job("publish", head, "write" if release.github else "read", steps)


def _job(name: str, head: list[str], contents: str, steps: list[list[str]]) -> list[str]:
    lines = [f"  {name}:", *head, "    runs-on: ubuntu-latest", "    timeout-minutes: 90"]
    lines += ["    permissions:", f"      contents: {contents}", "    steps:"]
    for first, *rest in steps:
        lines += [f"      - {first}", *(f"        {line}" for line in rest)]
    return lines


def _preparation(setting: Setting, *, with_tags: bool) -> list[list[str]]:
    source = _quoted(setting.source) if setting.source else f"${{{{ vars.{SOURCE_VARIABLE} }}}}"
    unset = f":?Set the repository variable {SOURCE_VARIABLE}" if not setting.source else ""
    return [
        [
            "uses: actions/checkout@v6",
            "with:",
            "  persist-credentials: false",
            *(["  fetch-depth: 0"] if with_tags else []),
        ],
        ["uses: actions/setup-python@v6", "with:", '  python-version: "3.13"'],
        [
            "name: Install mctasks",
            f'run: python -m pip install "${{SOURCE{unset}}}"',
            "env:",
            f"  SOURCE: {source}",
        ],
    ]


def _task(
    command: str,
    channel: Channel,
    flags: list[str],
    context: str,
    setting: Setting,
    secrets: list[str] | None = None,
) -> list[str]:
    arguments = "".join(f' --{flag} "${flag.upper()}"' for flag in flags)
    variables = [f"  {flag.upper()}: ${{{{ {context}.{flag} }}}}" for flag in flags]
    variables += [f"  {name}: ${{{{ secrets.{name} }}}}" for name in secrets or ()]
    run = f"run: mctasks {setting.prefix}{command} --channel {channel}{arguments}"
    return [run, "env:", *variables] if variables else [run]


def _artifact(setting: Setting) -> list[str]:
    return ["with:", "  name: release", f"  path: {_quoted(setting.out)}"]


def _quoted(text: str) -> str:
    """A YAML string in which Actions finds no expression."""
    return json.dumps(text.replace("${{", "${{ '${{' }}"), ensure_ascii=False)
