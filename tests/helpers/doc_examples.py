"""Runs the examples in the docs; docs/maintaining.md says how they are written."""

import re
import shlex

from watching import Command


def sections(*pages):
    """The text of each `##` section that has commands, by page and heading."""
    return {
        f"{page.stem}: {section.splitlines()[0]}": section
        for page in pages
        for section in page.read_text("utf-8").split("\n## ")
        if "```console" in section
    }


def as_pattern(line):
    pattern = re.escape(line).replace(r"\.\.\.", ".*").replace("/", r"[/\\]")
    return re.sub(r"[\d\\.]+(?=ms|\\ KB)", r"[\\d.]+", pattern)


def run_section(folder, section):
    for kind, title, body in re.findall(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```', section):
        if title:
            folder.write({title: body})
        for step in re.split(r"(?m)^\$ ", body)[1:] if kind == "console" else ():
            command, *expected = step.splitlines()
            program, *arguments = shlex.split(command)
            if program == "python":
                program, arguments = arguments[0].removesuffix(".py"), arguments[1:]
            if any("Watching" in line for line in expected):
                with Command(folder, *arguments, program=program) as watch:
                    assert watch.stop() == 0
                printed = watch.output
            else:
                printed = folder.run(program, *arguments).stdout
            assert re.search(r"[\s\S]*".join(map(as_pattern, expected)), printed), printed
