"""`doit auto`, as a doit command plug-in. doit imports this for `doit help` too, so it is light."""

from typing import Any

from mctasks.engine.internals import Run, with_stripped_values

OWN_OPTIONS = (
    {
        "name": "success_callback",
        "long": "success",
        "type": str,
        "default": "",
        "help": "a shell command to run each time that the tasks succeed",
    },
    {
        "name": "failure_callback",
        "long": "failure",
        "type": str,
        "default": "",
        "help": "a shell command to run each time that a task fails",
    },
    {
        "name": "poll",
        "long": "poll",
        "type": bool,
        "default": False,
        "help": "look for changes twice a second; for WSL, containers and network drives",
    },
)


class Auto(Run):  # type: ignore[misc]
    doc_purpose = "run tasks, and again whenever their inputs change"
    doc_usage = "[TASK [ITS OPTIONS] ...]"
    cmd_options = (*Run.cmd_options, *OWN_OPTIONS)

    def parse_execute(self, in_args: list[str]) -> Any:
        if in_args[:1] in (["--help"], ["-h"]):
            print(self.help())
            return 0
        return super().parse_execute(_own_options_first(in_args))

    def execute(self, params: Any, args: list[str]) -> int:
        from mctasks.engine.invocation import attend
        from mctasks.engine.watch.loop import Loop

        attend(self)
        return Loop(self, params, args).run()


def _own_options_first(arguments: list[str]) -> list[str]:
    """doit would hand those after a task's name to that task."""
    words = with_stripped_values(arguments, ("--success", "--failure"))
    own, rest = list[str](), list[str]()
    while words:
        word = words.pop(0)
        is_own = word.partition("=")[0] in ("--success", "--failure", "--poll")
        (own if is_own else rest).append(word)
        if word in ("--success", "--failure") and words:
            own.append(words.pop(0))
    return own + rest
