"""What keeps players from reaching a server that starts without complaint."""

import errno
import os
import socket
from contextlib import suppress

from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.server.layout import PROJECT_FOLDER, Layout, ServerError, version_key
from mctasks.server.syncing.properties import PROPERTIES, values_of

TRANSPORT_REFUSED = "TRANSPORT TYPE ERROR"
TRANSPORT_ADVICE = (
    "Nobody can join: this server takes players over NetherNet only. Put transport=nethernet in "
    f"{PROJECT_FOLDER}/{PROPERTIES}, and restart dev."
)

_FIRST_WITH_NETHERNET = version_key("1.26.50")


def refuse_taken_port(layout: Layout) -> None:
    """With NetherNet the server says nothing of it, and players would join the other one."""
    values = _properties(layout)
    is_tcp, port = _uses_nethernet(values), values.get("server-port", "19132")
    with socket.socket(type=socket.SOCK_STREAM if is_tcp else socket.SOCK_DGRAM) as probe:
        # The last run's connections may linger. On Windows the option would share a taken port.
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, is_tcp and os.name != "nt")
        try:
            # The server has its own words for a value that is no port.
            with suppress(ValueError, OverflowError):
                probe.bind(("", int(port)))
        except OSError as error:
            if error.errno == errno.EADDRINUSE or (os.name == "nt" and error.errno == errno.EACCES):
                raise ServerError(port_advice(f" ({'TCP' if is_tcp else 'UDP'} {port})")) from None


def port_advice(which: str = "") -> str:
    return (
        f"The server's port is taken{which}, most likely by the game or another server. Stop that, "
        f"or set server-port and server-portv6 in {PROJECT_FOLDER}/{PROPERTIES}, with "
        "enable-lan-visibility=false, without which 19132 and 19133 are used all the same."
    )


def expected_complaint(layout: Layout) -> str | None:
    """What a newer server says of an older server's settings, just after it has started."""
    is_new = version_key(layout.version) >= _FIRST_WITH_NETHERNET
    return TRANSPORT_REFUSED if is_new and not _uses_nethernet(_properties(layout)) else None


def _uses_nethernet(values: dict[str, str]) -> bool:
    return values.get("transport", "").lower() == "nethernet"


def _properties(layout: Layout) -> dict[str, str]:
    with suppress(OSError, UnreadableText):
        return values_of(read_text(layout.folder / PROPERTIES, lossy=True).split("\n"))
    return {}
