"""Runs a Python filter, and logs what it reads. Arguments: the script, then its own.

This runs in the user's Python, which may be old, and imports nothing that a filter's own module
could share a name with. `replay/observing.py` describes the log.
"""

# mypy: ignore-errors

import atexit
import os
import sys

LOG = os.environ.pop("MCTASKS_OBSERVER_LOG")
WORK = os.path.join(os.getcwd(), "")
LIBRARY = os.path.join(os.path.dirname(os.__file__), "")
OWN_FOLDERS = (LIBRARY, os.path.join(sys.base_exec_prefix, "DLLs", ""), "/proc/", "/sys/")
WRITE_FLAGS = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND

CHILD, NETWORK, NATIVE = "starts a child process", "uses the network", "runs native code"
UNSEEN = dict.fromkeys(
    ["os.system", "os.exec", "os.fork", "os.forkpty", "os.posix_spawn", "os.spawn", "os.startfile"],
    CHILD,
)
UNSEEN.update(dict.fromkeys(["subprocess.Popen", "_winapi.CreateProcess"], CHILD))
UNSEEN.update(dict.fromkeys(["socket.connect", "socket.sendto", "socket.sendmsg"], NETWORK))
UNSEEN.update(dict.fromkeys(["socket.getaddrinfo", "socket.gethostbyname"], NETWORK))
UNSEEN.update(dict.fromkeys(["sqlite3.connect", "winreg.OpenKey", "_winapi.CreateFile"], NATIVE))
# What each event does to the paths that are its first arguments.
EVENTS = {
    "os.scandir": ["list"],
    "os.mkdir": ["mkdir"],
    "os.remove": ["write"],
    "os.truncate": ["write"],
    "os.chmod": ["write"],
    "os.utime": ["write"],
    "os.rmdir": ["move"],
    "os.rename": ["move", "move"],
    "os.link": ["read", "write"],
    "os.symlink": ["probe", "write"],
    "os.chdir": ["probe"],
    "_winapi.CopyFile2": ["read", "write"],
}
# Compiled modules that open no file by themselves.
HARMLESS = ("PIL._imaging.", "PIL._imagingmath.", "PIL._webp.", "PIL._avif.", "numpy.", "yaml.")
HARMLESS += ("markupsafe.", "regex.", "pydantic_core.", "rpds.", "orjson.", "ujson.", "simplejson.")
# The standard library's functions that call `stat` only to learn what kind of thing a path is.
ASK_THE_KIND = {"exists", "lexists", "isfile", "isdir", "islink", "is_file", "is_dir", "is_symlink"}
ASK_THE_KIND |= {"realpath", "_joinrealpath", "resolve", "_samefile", "samefile", "ismount"}

real_stat, real_scandir = os.stat, os.scandir
notes = {}


def note(what, subject, moment=""):
    notes.setdefault((what, subject), moment)


def note_path(what, path):
    if isinstance(path, int):
        return note("unseen", "lists a folder by its handle") if what == "list" else None
    try:
        path = os.fsdecode("." if path is None else path)
    except TypeError:
        return None
    if path.lower() == os.devnull or "\0" in path:
        return None
    path = os.path.abspath(path)
    if path.startswith(WORK):
        return note(what, path)
    is_pythons_own = path.startswith(OWN_FOLDERS) and "site-packages" not in path
    if (what, path) in notes or is_pythons_own or "__pycache__" in path:
        return None
    try:
        return note(what, path, str(real_stat(path).st_mtime_ns))
    except (OSError, ValueError):
        return note(what, path)


def hear(event, arguments):
    if event == "open":
        note_path("write" if arguments[2] & WRITE_FLAGS else "read", arguments[0])
    elif event in EVENTS:
        for index, what in enumerate(EVENTS[event]):
            note_path(what, arguments[index])
    elif event in UNSEEN:
        note("unseen", UNSEEN[event])
    elif event == "os.listdir" and sys._getframe(1).f_code.co_name != "_fill_cache":
        note_path("list", arguments[0])
    elif event == "exec":
        # A module's source is not opened where there is bytecode for it.
        source = getattr(arguments[0], "co_filename", "<")
        if not source.startswith("<"):
            note_path("read", source)
    elif event == "import" and arguments[1]:
        is_foreign = "-packages" in arguments[1] or not arguments[1].startswith(OWN_FOLDERS)
        if is_foreign and not (arguments[0] + ".").startswith(HARMLESS):
            note("unseen", NATIVE + " (" + arguments[0] + ")")
        note_path("stat", arguments[1])
    elif event == "ctypes.dlsym" and arguments[1] != "GetLastError":
        note("unseen", NATIVE + " (ctypes)")


class Watched:
    """A function for which Python raises no audit event. As an object, it is never bound."""

    def __init__(self, function, what):
        self.__wrapped__, self.__name__, self.what = function, function.__name__, what

    def __call__(self, *arguments, **options):
        if any(key.endswith("dir_fd") and options[key] is not None for key in options):
            note("unseen", "reaches files through a folder's handle")
        if self.what:
            path = arguments[0] if arguments else options.get("path", options.get("s", 0))
            note_path("probe" if asks_the_kind(sys._getframe(1)) else self.what, path)
        return self.__wrapped__(*arguments, **options)


def asks_the_kind(frame):
    while frame.f_back and frame.f_code.co_name in ("stat", "lstat"):
        frame = frame.f_back
    code = frame.f_code
    return code.co_name in ASK_THE_KIND and code.co_filename.startswith(("<frozen", LIBRARY))


class Entry:
    """A directory entry that tells when its size or time is asked for."""

    __class__ = os.DirEntry

    def __init__(self, entry):
        self.entry, self.name, self.path = entry, entry.name, entry.path
        self.is_dir, self.is_file, self.is_symlink = entry.is_dir, entry.is_file, entry.is_symlink

    def stat(self, **options):
        note_path("stat", self.path)
        return self.entry.stat(**options)

    def __fspath__(self):
        return self.path

    def __getattr__(self, name):
        return getattr(self.entry, name)


class Entries:
    def __init__(self, path=None):
        self.entries = real_scandir(path)
        self.close = self.entries.close

    def __iter__(self):
        return self

    def __next__(self):
        return Entry(next(self.entries))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class ImportWatcher:
    """A new file earlier on the path would change what an import finds."""

    @staticmethod
    def find_spec(name, path=None, target=None):
        for folder in list(sys.path if path is None else path):
            stem = os.path.join(str(folder), name.rpartition(".")[2])
            for candidate in (stem, stem + ".py", os.path.join(stem, "__init__.py")):
                note_path("probe", candidate)


def watch_variables():
    kind = type(os.environ)
    get, iterate = kind.__getitem__, kind.__iter__

    def get_noted(self, name):
        note("variable", os.fsdecode(name))
        return get(self, name)

    def iterate_noted(self):
        note("variable", "")
        return iterate(self)

    kind.__getitem__, kind.__iter__ = get_noted, iterate_noted


def watch():
    for name in ("stat", "lstat", "access", "readlink", "open", "mkdir", "rmdir", "unlink"):
        what = {"stat": "stat", "lstat": "stat", "access": "probe", "readlink": "probe"}.get(name)
        function = getattr(os, name)
        setattr(os, name, Watched(function, what))
        if function in os.supports_follow_symlinks:
            os.supports_follow_symlinks.add(getattr(os, name))
    # On Windows these do not go through `os.stat`.
    for name in ("exists", "lexists", "isfile", "isdir", "islink") if os.name == "nt" else ():
        setattr(os.path, name, Watched(getattr(os.path, name), "probe"))
    os.scandir = Entries
    if sys.version_info < (3, 11) and "pathlib" in sys.modules:
        note("unseen", "runs in a Python that had already loaded pathlib")
    sys.meta_path.insert(0, ImportWatcher)
    watch_variables()
    note_path("stat", sys.executable)
    sys.addaudithook(hear)


def write_log():
    if "multiprocessing.process" in sys.modules and "multiprocessing.spawn" in sys.modules:
        note("unseen", CHILD)
    fields = [field for key, moment in list(notes.items()) for field in (*key, moment)]
    with open(LOG, "wb") as file:
        file.write("\0".join([*fields, "end"]).encode("utf-8", "surrogatepass"))


def main():
    del sys.argv[0]
    script = sys.argv[0]
    sys.path[0] = os.path.dirname(os.path.realpath(script))
    # Bytecode would litter the project, and hide an edit made within the same second.
    sys.dont_write_bytecode = True
    if hasattr(sys, "addaudithook"):
        atexit.register(write_log)
        watch()
    module = type(sys)("__main__")
    module.__file__, module.__builtins__ = script, __builtins__
    sys.modules["__observer__"], sys.modules["__main__"] = sys.modules["__main__"], module
    try:
        with open(script, "rb") as file:
            code = compile(file.read(), script, "exec", dont_inherit=True)
        exec(code, vars(module))
    except Exception as error:
        error.__traceback__ = error.__traceback__.tb_next
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(1)


if __name__ == "__main__":
    main()
