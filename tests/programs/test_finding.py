import os

import pytest
from support import not_on_windows

from mctasks.programs.finding import find_program


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (["a/tool.js", "a/tool", "a/tool.ps1", "b/tool.cmd"], "b/tool.cmd"),
        (["a/tool.cmd", "a/tool.exe"], "a/tool.exe"),
        (["a/tool.cmd", "b/tool.exe"], "a/tool.cmd"),
        (["tool.exe", "a/tool.bat", "b/tool.exe/file"], None),
    ],
)
def test_windows_takes_only_programs_and_none_from_the_working_folder(
    folder, monkeypatch, files, expected
):
    monkeypatch.chdir(folder.write(dict.fromkeys(files, "")).root)
    path = os.pathsep.join(["", ".", f'"{folder / "a"}"', str(folder / "b")])
    found = find_program("tool", {"PATH": path}, platform="win32")
    assert found == (expected and folder / expected)


@not_on_windows("files have no executable bit there")
def test_elsewhere_a_program_is_an_executable_file(folder):
    folder.write({"a/tool": "", "b/tool": ""})
    (folder / "b/tool").chmod(0o755)
    assert find_program("tool", {"PATH": f"{folder / 'a'}:{folder / 'b'}"}) == folder / "b/tool"


def test_programs_installed_beside_us_are_found_without_a_path():
    assert find_program("doit", {}).stem == "doit"
