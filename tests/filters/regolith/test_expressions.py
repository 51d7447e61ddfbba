import pytest

from mctasks.errors import ConfigError
from mctasks.filters.regolith.config.expressions import Expression
from mctasks.filters.regolith.config.values import Version

SCOPE = {"os": "linux", "version": Version(1, 8, 0), "project": {"name": "demo"}, "zero": 0}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("1 + 2 * 3 - -1", "8"),
        ("7 / 2", "3"),
        ("7.0 / 2", "3.5"),
        ("1..3", "[1,2,3]"),
        ("[1] + [2, 'a']", '[1,2,"a"]'),
        ("{a: 1, 'b c': [5]}['b c'][0]", "5"),
        ("os == 'linux' && !(os != \"linux\")", "true"),
        ("unknown", "null"),
        ("unknown?.inner?[0] ?? 'else'", "else"),
        ("unknown && unknown.inner", "false"),
        ("zero || null", "false"),
        ("'' ? 'true in Regolith' : 'no'", "true in Regolith"),
        ("false ? 1 : zero ? 2 : 3", "3"),
        ("1 == true", "false"),
        ("'b' > 'a'", "false"),
        ("semver(version) >= semver('1.2.0') && version < semver(1, 10, 0)", "true"),
        ("semver([2, 1]).minor + version.x", "2"),
        ("version", "1.8.0"),
        ("project.name.toUpperCase() + length('a\\'b')", "DEMO3"),
        ("join(split(regexReplace('a-b', '(\\\\w)-', '$1$1,'), ','), '/')", "aa/b"),
        ("round(2.5) + round(-0.25, 1) + clamp(9, 0, 1) + floor(sin(90))", "4.7"),
    ],
)
def test_values(text, shown):
    assert Expression(f"'' + ({text})", "key").text(SCOPE) == shown


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("os ==", "expected a value, but found the end"),
        ("os = 'linux'", "expected the end, but found ="),
        ("'open", "expected a value"),
        ("(1", "expected )"),
        ("project.author", "there is no author"),
        ("os.__class__", "there is no __class__"),
        ("__import__('os')", "there is no function __import__"),
        ("startWith(os, 'l')", "try startsWith"),
        ("1 / 0", "division by zero"),
        ("semver('new')", "new"),
        ("trim(1)", "str"),
        ("0..999999999", "at most"),
        ("(" * 4000, "nested too deeply"),
        ("1+" * 6000, "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_names_its_key(text, cause):
    with pytest.raises(ConfigError, match=r"filters\[0\].when") as caught:
        Expression(text, "filters[0].when").holds(SCOPE)
    assert cause in str(caught.value)
