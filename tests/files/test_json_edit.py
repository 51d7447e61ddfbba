import copy
import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BLR, STANDARD, needs_links

from mctasks import ConfigError, load_config
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text import parse_json, read_json_object
from mctasks.project.editing import set_settings

COMMENTED = '// top\n{\n\t"name" : "Café", // why\n\t"v": [ 1,2, /* patch */ 3 ]\n\t// end\n}\n'


def set_json_value(path, keys, value):
    file = JsonFile(path)
    file.set(keys, value)
    return file.save()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("codec", "bom"),
    [("utf-8", ""), ("cp1252", ""), ("utf-16-le", "")]
    + [(codec, "\ufeff") for codec in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le")],
)
def test_only_the_value_changes(tmp_path, codec, bom, newline):
    def saved(text):
        return (bom + text.replace("\n", newline)).encode(codec)

    path = tmp_path / "a.json"
    path.write_bytes(saved(COMMENTED))
    assert set_json_value(path, ["v"], [1, 20, 0])
    assert set_json_value(path, ["a", "b"], True)
    assert path.read_bytes() == saved(
        '// top\n{\n\t"name" : "Café", // why\n\t"v": [ 1,20, /* patch */ 0 ],\n\t// end\n'
        '\t"a": {\n\t\t"b": true\n\t}\n}\n'
    )
    assert not set_json_value(path, ["a"], {"b": True})


@pytest.mark.parametrize(
    ("before", "keys", "after"),
    [
        ("{}", ["a"], '{\n  "a": 1\n}'),
        ('{"x":0}', ["a"], '{"x":0, "a":1}'),
        ('{\n  "x": 0,\n}', ["a"], '{\n  "x": 0,\n  "a": 1,\n}'),
        ('{\n  "x": 0 // zero\n}', ["a"], '{\n  "x": 0, // zero\n  "a": 1\n}'),
        ("{ // none\n}", ["a"], '{ // none\n  "a": 1\n}'),
        ('{"a": 0, "a": 2}', ["a"], '{"a": 0, "a": 1}'),
        ('{"\\u0061": "//"}', ["a"], '{"\\u0061": 1}'),
        ('{"a": null}', ["a", "b"], '{"a": {"b": 1}}'),
        ('{"a": true}', ["a"], '{"a": 1}'),
        ("[0]", [1], "[0, 1]"),
        ('{"a": 0} /* never closed', ["a"], '{"a": 1} /* never closed'),
    ],
)
def test_layout(tmp_path, before, keys, after):
    (tmp_path / "a.json").write_text(before)
    set_json_value(tmp_path / "a.json", keys, 1)
    assert (tmp_path / "a.json").read_text() == after


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ('{\n  "x": 0, // zero\n  "a": 1\n}', '{\n  "x": 0 // zero\n}'),
        ('{\n  "a": 1,\n  "x": 0\n}', '{\n  "x": 0\n}'),
        ('{ "x": 0, "a": 1 }', '{ "x": 0 }'),
        ('{"a": 1, "x": 0, "a": 2}', '{"x": 0}'),
    ],
)
def test_removing(tmp_path, before, after):
    (tmp_path / "a.json").write_bytes(before.encode())
    file = JsonFile(tmp_path / "a.json")
    file.remove(["a"])
    assert file.text == after


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b'{\n"a": }', "line 2"), (b"", "empty"), (b'{"a": 1}', "a must be an object")],
)
def test_a_file_that_cannot_take_the_value_is_left_alone(tmp_path, content, cause):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(ConfigError, match=f"a.json: .*{cause}"):
        set_json_value(tmp_path / "a.json", ["a", "b"], 2)
    assert (tmp_path / "a.json").read_bytes() == content


def test_a_legacy_code_page_gets_escapes(tmp_path):
    (tmp_path / "a.json").write_bytes(b'{"a": "\xe9"}')
    set_json_value(tmp_path / "a.json", ["b"], "é")
    assert (tmp_path / "a.json").read_bytes() == b'{"a": "\xe9", "b": "\\u00e9"}'


@needs_links
def test_links_and_permissions_stay(tmp_path):
    (tmp_path / "real.json").write_text("{}")
    (tmp_path / "real.json").chmod(0o600)
    (tmp_path / "link.json").symlink_to("real.json")
    set_json_value(tmp_path / "link.json", ["a"], 1)
    assert read_json_object(tmp_path / "real.json") == {"a": 1}
    assert os.stat(tmp_path / "real.json").st_mode & 0o777 == 0o600


WORDS = st.text('ab"\\/*,]} é', max_size=3)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-2, 2) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=8,
)


@settings(max_examples=150)
@given(VALUES, VALUES, st.sampled_from([None, 0, 4]), st.booleans(), st.booleans())
def test_any_value_becomes_any_other(tmp_path_factory, old, new, indent, commented, first):
    text = json.dumps({"k": old}, indent=indent).replace("\n", " // c\n" if commented else "\n")
    path = tmp_path_factory.getbasetemp() / "any.json"
    path.write_text(text)
    file = JsonFile(path)
    file.set(["k"], copy.deepcopy(new))
    file.set(["n"], new, first=first)
    assert json.dumps(parse_json(file.text), sort_keys=True) == json.dumps(
        {"k": new, "n": new}, sort_keys=True
    )


@pytest.mark.parametrize(
    ("name", "config", "key", "value", "place"),
    [
        ("config.json", STANDARD, "world.backend", "s3", "mctasks.world.backend"),
        ("config.json", STANDARD | {"targetVersion": "1.20.0"}, "minecraft.targetVersion", "1.21.0", "targetVersion"),
        ("config.json", STANDARD | {"bedrock-cli": {"out": "a"}}, "out", "b", "bedrock-cli.out"),
        ("bedrock.config.json", {"name": "a"}, "version", "1.0.1", "version"),
        ("blr.config.json", BLR, "world.backend", "s3", "world.backend"),
        ("blr.config.json", BLR, "out", "b", "mctasks.out"),
        ("blr.config.json", BLR | {"mctasks": {"world": {"backend": "local"}}}, "world.backend", "s3", "mctasks.world.backend"),
    ],
)  # fmt: skip
def test_a_setting_goes_where_its_dialect_reads_it(blr, name, config, key, value, place):
    path = blr.write({name: config}) / name
    assert set_settings(load_config(path), {key: value})
    assert JsonFile(path).get(place.split(".")) == value
    assert load_config(path).values[key] == value
    set_settings(load_config(path), {key: None})
    assert load_config(path).values[key] != value


def test_an_invalid_setting_is_not_saved(blr):
    with pytest.raises(ConfigError, match="worldName"):
        set_settings(load_config(blr.root), {"dev.localServer.worldName": "a/b"})
    assert read_json_object(blr / "blr.config.json") == BLR


def test_an_override_is_pointed_out(blr, monkeypatch, capsys):
    monkeypatch.setenv("BLR_WORLD_BACKEND", "local")
    set_settings(load_config(blr.root), {"world.backend": "s3"})
    assert "BLR_WORLD_BACKEND in the environment still overrides" in capsys.readouterr().err
