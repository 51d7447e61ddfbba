"""Asks a filter's git repository for its versions and its files."""

import os
import re
import subprocess
from collections.abc import Mapping
from pathlib import Path

from mctasks.errors import BuildError, ConfigError
from mctasks.files import atomic
from mctasks.files.lock import locked
from mctasks.files.stamps import digest_text
from mctasks.filters.regolith.config.definitions import Remote
from mctasks.filters.regolith.running.runtimes import require_tool

_SEMVER = r"(\d+)(?:\.(\d+))?(?:\.(\d+))?(?:-([\w.-]+))?(?:\+[\w.-]+)?"
# A git hook that runs us sets these for the user's own repository.
_OTHER_REPOSITORY = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY")


class Repository:
    """Its objects are kept in `cache`, where all the filters from one address share them."""

    def __init__(self, remote: Remote, cache: Path, variables: Mapping[str, str]) -> None:
        self._remote, self._address = remote, f"https://{remote.url}"
        self._program = require_tool("git", variables, remote.name)
        self._variables = {k: v for k, v in variables.items() if k not in _OTHER_REPOSITORY}
        self._folder = cache / "git" / digest_text(remote.url)
        self._folder.parent.mkdir(parents=True, exist_ok=True)
        self._lock = self._folder.with_suffix(".lock")

    def resolve(self) -> tuple[str, str]:
        """The commit that the definition's version means now, and what Regolith calls it."""
        name, wanted = self._remote.name, self._remote.version
        if re.fullmatch(r"[0-9a-f]{40}", wanted):
            return wanted, wanted
        with locked(self._lock):
            lines = self._ask("ls-remote", self._address).splitlines()
            refs = {ref: commit for commit, _, ref in (line.partition("\t") for line in lines)}
            refs |= {ref[:-3]: commit for ref, commit in refs.items() if ref.endswith("^{}")}
            prefix = f"refs/tags/{name}-"
            tagged = (ref.removeprefix(prefix) for ref in refs if ref.startswith(prefix))
            versions = sorted((v for v in tagged if re.fullmatch(_SEMVER, v)), key=_precedence)
            wanted = versions[-1] if wanted == "latest" and versions else wanted
            if wanted == "HEAD" and wanted in refs:
                return refs[wanted], refs[wanted]
            if wanted in versions:
                return refs[prefix + wanted], wanted
            if wanted == "latest" or ("." in wanted and re.fullmatch(_SEMVER, wanted)):
                tag = f"{name}-{'<version>' if wanted == 'latest' else wanted}"
                hint = f"The newest are {', '.join(versions[-3:])}" if versions else "Try HEAD"
                raise self._absent(f"tag {tag}", f" {hint}.")
            commit = refs.get(f"refs/tags/{wanted}") or refs.get(f"refs/heads/{wanted}")
            return commit or self._abbreviated(wanted), wanted.removeprefix(f"{name}-")

    def extract(self, commit: str, destination: Path) -> None:
        """Write the filter's folder, as it is in that commit, to `destination`."""
        with locked(self._lock):
            if not self._has(commit):
                self._git("fetch", "--depth=1", self._address, commit)
            # Some servers give out only the commits that a branch or tag ends in.
            if not self._has(commit):
                self._fetch_everything()
            if not self._has(commit):
                raise self._absent(f"commit {commit}")
            tree = f"{commit}:{self._remote.name}"
            if self._git("cat-file", "-e", f"{tree}/filter.json").returncode:
                raise self._absent(f"{self._remote.name}/filter.json in commit {commit[:10]}")
            destination.mkdir(parents=True)
            atomic.remove(self._folder / "index.lock")
            self._ask(f"--work-tree={destination}", "read-tree", tree)
            self._ask(f"--work-tree={destination}", "checkout-index", "--all", "--force")

    def _abbreviated(self, text: str) -> str:
        if re.fullmatch(r"[0-9a-fA-F]{4,40}", text):
            self._fetch_everything()
            if commit := self._has(text):
                return commit
        raise self._absent(f"tag, branch or commit {text}")

    def _has(self, commit: str) -> str:
        return self._git("rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}").stdout.strip()

    def _fetch_everything(self) -> None:
        deepen = ["--unshallow"] if (self._folder / "shallow").exists() else []
        self._ask("fetch", *deepen, "--force", "--tags", self._address, "refs/heads/*:refs/heads/*")

    def _absent(self, what: str, hint: str = "") -> ConfigError:
        remote = self._remote
        return ConfigError(
            f"Config validation failed: {remote.key}.version is {remote.version}, but "
            f"{remote.url} has no {what}.{hint}"
        )

    def _ask(self, *arguments: str) -> str:
        result = self._git(*arguments)
        if result.returncode:
            reason = result.stderr.strip().partition("\n")[0].removeprefix("fatal: ")
            raise BuildError(
                f"Cannot fetch the filter {self._remote.name} from {self._remote.url} ({reason}). "
                f"Check the connection and {self._remote.key}.url."
            )
        return result.stdout

    def _git(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        if not self._folder.is_dir():
            with atomic.drafting(self._folder) as draft:
                self._call("init", "--bare", "--template=", draft)
                atomic.replace(draft, self._folder)
        # We hold the lock, so git's own was left by a killed run.
        atomic.remove(self._folder / "shallow.lock")
        return self._call(f"--git-dir={self._folder}", *arguments)

    def _call(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        settings = ("core.autocrlf=false", "core.longpaths=true", "gc.auto=0")
        may_prompt = {} if os.isatty(0) else {"GIT_TERMINAL_PROMPT": "0"}
        return subprocess.run(
            [self._program, *(word for item in settings for word in ("-c", item)), *arguments],
            cwd=self._folder.parent,
            env=self._variables | may_prompt,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )


def _precedence(version: str) -> tuple[object, ...]:
    match = re.fullmatch(_SEMVER, version)
    assert match
    *numbers, label = match.groups("")
    words = [(0, int(w), "") if w.isdecimal() else (1, 0, w) for w in label.split(".")]
    return [int(number or 0) for number in numbers], not label, words
