"""What the checkout says. Without git, or outside a repository, it says nothing."""

import os
import re
import subprocess
from pathlib import Path

from mctasks.programs.finding import find_program


def commit_of(root: Path, revision: str = "HEAD") -> str | None:
    return _ask(root, "rev-parse", "--verify", "--quiet", f"{revision}^{{commit}}")


def tagged_commits(root: Path, prefix: str) -> dict[str, str]:
    """The commit of each tag whose name starts with `prefix`."""
    # An annotated tag's commit is the third word; a lightweight tag has only two.
    fields = "--format=%(refname:strip=2) %(objectname) %(*objectname)"
    lines = (_ask(root, "for-each-ref", fields, f"refs/tags/{prefix}*") or "").splitlines()
    return {words[0]: words[-1] for words in map(str.split, lines)}


def uncommitted(root: Path) -> list[str]:
    """The tracked files under `root` that differ from the commit, their modes aside."""
    diff = ("diff", "--name-only", "--relative", "-z", "HEAD", "--")
    names = _ask(root, "-c", "core.fileMode=false", *diff)
    return list(filter(None, (names or "").split("\0")))


def branches(root: Path) -> list[str]:
    """The checkout's own, and those of its remotes."""
    names = _ask(root, "for-each-ref", "--format=%(refname)", "refs/heads", "refs/remotes") or ""
    return re.findall(r"(?m)^refs/(?:heads|remotes/[^/]+)/(?!HEAD$)(.+)", names)


def is_shallow(root: Path) -> bool:
    return _ask(root, "rev-parse", "--is-shallow-repository") == "true"


def top_folder(root: Path) -> Path | None:
    way_up = _ask(root, "rev-parse", "--show-cdup")
    return None if way_up is None else [root, *root.parents][way_up.count("..")]


def github_repository(root: Path) -> str | None:
    """`owner/name`, if the remote `origin` is on GitHub."""
    url = _ask(root, "config", "--get", "remote.origin.url") or ""
    match = re.search(r"(?i)(?:^|[@/])github\.com[:/]([\w-]+/[\w.-]+?)(?:\.git)?/?$", url)
    return match[1] if match else None


def bytes_at(root: Path, tag: str, path: Path) -> bytes:
    """What a file held at a tag; empty if it was not there."""
    name = Path(os.path.relpath(path, root)).as_posix()
    return (_ask(root, "show", f"refs/tags/{tag}:./{name}") or "").encode()


def _ask(root: Path, *arguments: str) -> str | None:
    if not (git := find_program("git", os.environ)):
        return None
    result = subprocess.run(
        [git, *arguments], cwd=root, stdin=subprocess.DEVNULL, capture_output=True
    )
    return None if result.returncode else result.stdout.decode("utf-8", "replace").strip()
