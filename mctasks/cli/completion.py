"""Completes tasks and flags in a shell. Each script asks `mctasks completion -- <words>`."""

import io
from contextlib import redirect_stderr, redirect_stdout, suppress

from mctasks.cli.help import DOIT_COMMANDS, OWN_COMMANDS
from mctasks.cli.session import run_doit
from mctasks.engine.internals import Task
from mctasks.engine.options import Param, flags_of
from mctasks.tasks.project import all_specs

# The last word gets a mark in front, since PowerShell drops an empty argument.
SCRIPTS = {
    "bash": """\
_mctasks() {
  local IFS=$'\\r\\n' last=${COMP_WORDS[COMP_CWORD]}
  COMPREPLY=($(mctasks completion -- "${COMP_WORDS[@]:1:COMP_CWORD-1}" ":$last"))
}
complete -o default -F _mctasks mctasks""",
    "zsh": """\
#compdef mctasks
_mctasks() {
  local -a found
  found=(${(f)"$(mctasks completion -- "${(@)words[2,CURRENT-1]}" ":${words[CURRENT]}")"})
  if (( ${#found} )); then compadd -- "${found[@]}"; else _files; fi
}
compdef _mctasks mctasks""",
    "fish": """\
function __mctasks
  set -l words (commandline -opc)
  set -l last (commandline -ct)
  set -l found (mctasks completion -- $words[2..] ":$last")
  if set -q found[1]; printf '%s\\n' $found; else; __fish_complete_path "$last"; end
end
complete -c mctasks -f -a '(__mctasks)'""",
    "powershell": """\
Register-ArgumentCompleter -Native -CommandName mctasks -ScriptBlock {
  param($word, $line, $cursor)
  $earlier = @($line.CommandElements | Select-Object -Skip 1 |
    Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.ToString() })
  mctasks completion '--' @earlier ":$word"
}""",
}


def candidates(earlier: list[str], word: str) -> list[str]:
    """Nothing, where a file's name is wanted."""
    if earlier == ["completion"]:
        return [shell for shell in SCRIPTS if shell.startswith(word)]
    tasks = _tasks()
    params = next((tasks[name] for name in reversed(earlier) if name in tasks), [])
    by_flag = {flag: param for param in params for flag in flags_of(param)}
    last = by_flag.get(earlier[-1]) if earlier else None
    if last and last.get("type") is not bool:
        found = [choice for choice, _ in last.get("choices", ())]
    elif word.startswith("-"):
        flags = [
            f
            for f in by_flag
            if f.startswith("--") and word.startswith("--no") >= f.startswith("--no-")
        ]
        found = [*flags, "--help", *([] if earlier else ["--version"])]
    elif "|" in (usage := next((s.arguments for s in all_specs() if [s.name] == earlier[-1:]), "")):
        found = [choice for choice in usage.split()[0].split("|") if choice.islower()]
    else:
        found = [*tasks, *([] if earlier else [*DOIT_COMMANDS, *OWN_COMMANDS, "help"])]
    return sorted(item for item in found if item.startswith(word))


def _tasks() -> dict[str, list[Param]]:
    """The project's, those of its dodo.py too, and the ones that need no project."""
    found = {spec.name: spec.params for spec in all_specs() if spec.standalone}

    def note(tasks: list[Task]) -> list[str]:
        found.update({t.name: [*t.params, *t.creator_params] for t in tasks if not t.subtask_of})
        raise SystemExit

    # Whatever is wrong with the project, the Tab key is not the place to hear of it.
    with (
        suppress(Exception, SystemExit),
        redirect_stdout(io.StringIO()),
        redirect_stderr(io.StringIO()),
    ):
        run_doit("run", [], None, use_dodo=True, select=note)
    return found
