"""The names that have changed in one set of files, for readers who want only what is new."""

_MAX_HISTORY = 1000


class History:
    def __init__(self) -> None:
        self._names: list[str] = []
        self._read_up_to: dict[object, int] = {}

    def add(self, name: str) -> None:
        if len(self._names) >= _MAX_HISTORY:
            self._names.clear()
            self._read_up_to.clear()
        self._names.append(name)

    def unread(self, reader: object) -> set[str] | None:
        """None if the reader has to look at everything."""
        start = self._read_up_to.get(reader)
        return None if start is None else set(self._names[start:])

    def mark_read(self, reader: object) -> None:
        self._read_up_to[reader] = len(self._names)
