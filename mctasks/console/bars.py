"""Progress bars on a terminal. Importing this loads rich, so only long work does."""

import threading

from rich.console import Console
from rich.filesize import decimal
from rich.progress import BarColumn, Progress, ProgressColumn, Task, TimeRemainingColumn
from rich.table import Column
from rich.text import Text


class _Label(ProgressColumn):
    def render(self, task: Task) -> Text:
        return Text(task.description, overflow="ellipsis")


class _Amounts(ProgressColumn):
    def render(self, task: Task) -> Text:
        show = decimal if task.fields["unit"] == "B" else "{:,}".format
        total = f" of {show(int(task.total))}" if task.total else ""
        rate = f", {show(int(task.speed))}/s" if task.speed else ""
        return Text(show(int(task.completed)) + total + rate)


class Bar:
    """One line of a display that all threads share, and that leaves nothing behind."""

    _lock = threading.Lock()
    _display: Progress | None = None

    def __init__(self, label: str, unit: str, done: int, total: int) -> None:
        with Bar._lock:
            self._own = Bar._display = Bar._display or Progress(
                _Label(Column(no_wrap=True, max_width=28)),
                BarColumn(bar_width=None, table_column=Column(ratio=1)),
                _Amounts(Column(no_wrap=True)),
                TimeRemainingColumn(compact=True),
                console=Console(),
                transient=True,
                expand=True,
            )
            self._task = self._own.add_task(label, total=total or None, completed=done, unit=unit)
            self._own.start()

    def show(self, done: int, total: int) -> None:
        self._own.update(self._task, completed=done, total=total or None)

    def close(self) -> None:
        with Bar._lock:
            if len(self._own.tasks) == 1:
                self._own.stop()
                Bar._display = None
            self._own.remove_task(self._task)
