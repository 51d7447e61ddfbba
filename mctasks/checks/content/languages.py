"""The lines of a .lang file, and the names that it gives to things."""

import re
from itertools import islice

from mctasks.checks.content.notes import MOST_FAULTS, Notes
from mctasks.files.documents.json_spans import line_at
from mctasks.files.documents.text import decode_text

ENGLISH = "texts/en_US.lang"

_EQUALS, _BLANK = ord("="), b" \t\xef\xbb\xbf"
_WITHOUT_VALUE = r"\n[ \t\ufeff]*+([^\s#=\ufeff][^=\n]*+)(?!=)"


def read_language(notes: Notes, name: str, data: bytes) -> None:
    # Decoding and searching takes five times as long, and a pack may have 30 MB of translations.
    lines = (line.lstrip(_BLANK) for line in data.splitlines() if _EQUALS not in line)
    if name != ENGLISH and all(line[:1] in b"#" for line in lines):
        return
    text = "\n" + decode_text(data, lossy=True)
    for match in islice(re.finditer(_WITHOUT_VALUE, text), MOST_FAULTS):
        has_colon = re.match(r"[\w.:-]*\w\s*:", match[1]) and not match[1].startswith("//")
        remedy = "Write key=text" + (
            ", with = for the colon." if has_colon else ", or ## a remark."
        )
        message = "This line has no =, so it translates nothing."
        notes.fault("lang-syntax", line_at(text, match.start()), message, remedy)
    if name == ENGLISH:
        for key in re.findall(r"\n[ \t\ufeff]*((?:item|tile|entity)\.[^=\n:]*:[^=\n]*)=", text):
            notes.define("name", key.strip().removesuffix(".name"))
