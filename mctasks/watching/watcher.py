"""Follows files and folders, whether they exist yet or not, through links and replacements.

The system watches a folder, not its name. So whenever a folder appears, moves or goes, the watches
that it could affect are set anew, and only then is it reported as changed as a whole.
"""

import errno
import os
import stat
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import NamedTuple

from watchdog import events
from watchdog.observers.api import BaseObserver, ObservedWatch

from mctasks.console import log
from mctasks.errors import describe_os_error
from mctasks.files.inputs import Input
from mctasks.files.paths import comparable
from mctasks.files.state import STATE_FOLDER_NAME
from mctasks.files.tree import is_litter
from mctasks.watching.burst import Burst, Progress
from mctasks.watching.observers import REPORTED, native_observer, polling_observer

_OUT_OF_WATCHES = (errno.ENOSPC, errno.EMFILE, errno.ENFILE, errno.ENOMEM)
_OF_CONTENT = (events.FileModifiedEvent, events.FileClosedEvent, events.FileAttribEvent)
_SIGNS_OF_A_ROOT = (STATE_FOLDER_NAME, "dodo.py")
_NOISE = (STATE_FOLDER_NAME, "__pycache__", ".doit.db")


class Change(NamedTuple):
    interest: Input
    path: str
    """The interest's path, or one below it."""
    news: str | None
    """The path to name to the user; None for the likes of an editor's temporary file."""


class _Post(NamedTuple):
    """One folder that the system watches for us."""

    folder: str
    is_deep: bool


class Watcher(events.FileSystemEventHandler):
    def __init__(self, home: str, *, poll: bool) -> None:
        """Up to `home`, the folders above each interest are watched too."""
        self.burst = Burst()
        self._home, self.is_polling = os.path.realpath(home), poll
        self._observer: BaseObserver | None = None
        self._watches: dict[_Post, ObservedWatch] = {}
        self._posts: dict[Input, set[_Post]] = {}
        # By resolved path, made comparable. Another thread reads them, so values are never edited.
        self._at: dict[str, frozenset[Input]] = {}
        self._below: dict[str, frozenset[Input]] = {}
        self._places: dict[Input, set[str]] = {}

    def follow(self, interest: Input) -> None:
        if interest in self._posts:
            return
        folder, name = os.path.split(interest.path)
        target = os.path.realpath(interest.path)
        # The two differ for a link, which may be pointed elsewhere or have its target edited.
        places = self._places[interest] = {os.path.join(os.path.realpath(folder), name), target}
        places |= {path for path in _above(interest.path) if os.path.islink(path)}
        for place in map(comparable, places):
            self._at[place] = self._at.get(place, frozenset()) | {interest}
            for above in _above(place):
                self._below[above] = self._below.get(above, frozenset()) | {interest}
        posts = self._posts[interest] = set()
        # From the top down, so that a folder which appears meanwhile is either seen or reported.
        for place in places:
            for above in reversed(list(self._guarding(place))):
                posts.add(self._post(_Post(above, False)))
        if interest.depth != "itself":
            posts.add(self._post(_Post(target, interest.depth == "tree")))

    def keep_only(self, interests: Collection[Input]) -> None:
        if unwanted := [interest for interest in self._posts if interest not in interests]:
            for interest in unwanted:
                self._forget(interest)
            for post in self._watches.keys() - set().union(*self._posts.values()):
                self._close(post)

    def take(self) -> list[Change]:
        paths = self.burst.take()
        changes: dict[tuple[Input, str], str | None] = {}
        shaken: set[Input] = set()
        for path, progress in paths.items():
            is_folder = path.endswith(os.sep)
            for interest, shown in self._concerned(path.rstrip(os.sep)):
                # Such as an output folder that we have just made ourselves.
                is_trivial = is_folder and interest.depth != "tree" and os.path.isdir(path)
                is_whole = shown == interest.path
                news = path.rstrip(os.sep) if is_whole and is_folder else shown
                changes[interest, shown] = None if progress == "moved on" or is_trivial else news
                if (is_folder and interest.depth == "tree") or (
                    is_whole and (is_folder or self._has_moved(interest, path))
                ):
                    shaken.add(interest)
        self._renew(shaken, [path.rstrip(os.sep) for path in paths])
        for interest in shaken:
            changes.setdefault((interest, interest.path), None)
        return [Change(*key, news) for key, news in changes.items()]

    def close(self) -> None:
        if self._observer:
            self._observer.stop()
            self._observer.join()
        self._observer = None
        self._watches.clear()

    def dispatch(self, event: events.FileSystemEvent) -> None:
        """Called on the observer's thread."""
        source, destination = os.fsdecode(event.src_path), os.fsdecode(event.dest_path)
        is_folder = event.is_directory or isinstance(event, events.EventsLostEvent)
        reports: list[tuple[str, Progress]]
        if event.is_synthetic:
            reports = []
        elif is_folder:
            reports = [(source, "unknown"), (destination, "unknown")]
        elif isinstance(event, events.FileMovedEvent):
            reports = [
                (source, "moved on" if destination else "unknown"),
                (destination, "finished"),
            ]
        else:
            reports = [(source, self._progress(event))]
        for path, progress in reports:
            depths = {interest.depth for interest, _ in self._concerned(path)} if path else set()
            if depths and not is_folder and _is_our_output(path):
                continue
            if depths - ({"names"} if isinstance(event, _OF_CONTENT) else set()):
                self.burst.add(path + os.sep if is_folder else path, progress)

    def _progress(self, event: events.FileSystemEvent) -> Progress:
        if isinstance(event, events.FileModifiedEvent):
            # Only Linux says when a file is closed.
            return "open" if sys.platform == "linux" and not self.is_polling else "finished"
        is_done = isinstance(event, events.FileClosedEvent | events.FileAttribEvent)
        return "finished" if is_done else "unknown"

    def _concerned(self, path: str) -> Iterator[tuple[Input, str]]:
        """The interests that a change at a resolved path touches, each with its own spelling."""
        inner = key = comparable(path)
        for interest in (*self._at.get(key, ()), *self._below.get(key, ())):
            yield interest, interest.path
        for above in _above(key):
            name = inner[len(above) :].lstrip(os.sep)
            if name.startswith(_NOISE) or is_litter(name):
                return
            for interest in self._at.get(above, ()):
                if interest.depth == "tree" or (interest.depth != "itself" and inner is key):
                    yield interest, interest.path + path[len(above) :]
            inner = above

    def _has_moved(self, interest: Input, path: str) -> bool:
        """Whether an event that was not reported as a folder's may have been one, or a link's."""
        is_plain_file = interest.depth == "itself" and self._places[interest] == {path}
        return not is_plain_file or os.path.islink(path)

    def _renew(self, interests: set[Input], paths: list[str]) -> None:
        changed = set(map(comparable, paths))
        stale = {
            post
            for interest in interests
            for post in self._posts[interest]
            if (post.is_deep and not self._watches_whole_trees)
            or changed.intersection(map(comparable, (post.folder, *_above(post.folder))))
        }
        for post in stale:
            self._close(post)
        interests |= {i for i, posts in self._posts.items() if not stale.isdisjoint(posts)}
        for interest in interests:
            self._forget(interest)
            self.follow(interest)
        for post in self._watches.keys() - set().union(*self._posts.values()) if interests else ():
            self._close(post)

    def _guarding(self, place: str) -> Iterator[str]:
        """The folders above `place` in which it could appear, vanish or be replaced."""
        for folder in _above(place):
            yield folder
            if not folder.startswith(self._home + os.sep) and os.path.isdir(folder):
                return

    @property
    def _watches_whole_trees(self) -> bool:
        """Whether a deep watch is the system's own, and not one for each folder that it found."""
        return sys.platform in ("win32", "darwin") and not self.is_polling

    def _widened(self, post: _Post) -> _Post:
        if not self._watches_whole_trees:
            return post
        # Windows refuses to rename a folder while one inside it is watched.
        for folder in (post.folder, *_above(post.folder)):
            if any(os.path.exists(os.path.join(folder, name)) for name in _SIGNS_OF_A_ROOT):
                return _Post(folder, True)
        # On macOS, watchdog's shallow watch leaves out the folders that appear and go.
        return _Post(post.folder, post.is_deep or sys.platform == "darwin")

    def _post(self, wanted: _Post) -> _Post:
        post = self._open(self._widened(wanted))
        # Under Wine a deep watch takes in only the folders that are opened after its start.
        way = [wanted.folder, *_above(wanted.folder)] if sys.platform == "win32" else []
        with suppress(OSError):
            for folder in reversed(way):
                if len(folder) > len(post.folder):
                    os.stat(folder)
        return post

    def _open(self, post: _Post) -> _Post:
        if post in self._watches or not os.path.isdir(post.folder):
            return post
        try:
            if self._observer is None:
                self._observer = polling_observer() if self.is_polling else native_observer()
                self._observer.start()
            self._watches[post] = self._observer.schedule(
                self, post.folder, recursive=post.is_deep, event_filter=REPORTED
            )
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            if error.errno in _OUT_OF_WATCHES and not self.is_polling:
                self._fall_back(error, post)
            else:
                log.warn(f"Cannot watch {describe_os_error(error)}. Changes there are missed.")
        return post

    def _fall_back(self, error: OSError, failed: _Post) -> None:
        log.warn(
            f"The system has run out of file watches ({error.strerror}), so changes are polled "
            "for. On Linux, raise fs.inotify.max_user_watches and max_user_instances."
        )
        posts = [*self._watches, failed]
        self.close()
        self.is_polling = True
        for post in posts:
            self._post(post)
            self.burst.add(post.folder + os.sep, "moved on")

    def _close(self, post: _Post) -> None:
        if (watch := self._watches.pop(post, None)) and self._observer:
            with suppress(KeyError, OSError):
                self._observer.unschedule(watch)

    def _forget(self, interest: Input) -> None:
        del self._posts[interest]
        for place in map(comparable, self._places.pop(interest)):
            for index, path in ((self._at, place), *((self._below, p) for p in _above(place))):
                if rest := index.get(path, frozenset()) - {interest}:
                    index[path] = rest
                else:
                    index.pop(path, None)


def _is_our_output(path: str) -> bool:
    """With `> watch.log`, each line about a change would be another change."""
    with suppress(OSError):
        # On Windows even a look at a file can hold up its removal, so look only if need be.
        files = [stream for stream in map(os.fstat, (1, 2)) if stat.S_ISREG(stream.st_mode)]
        return any(os.path.samestat(os.stat(path), file) for file in files)
    return False


def _above(path: str) -> Iterator[str]:
    while (folder := os.path.dirname(path)) != path:
        yield (path := folder)
