"""Keeps esbuild running between rebuilds, which spares its start and parsing unchanged files.

This speaks the protocol of esbuild's own JavaScript package. That is not a public interface, so
after anything unexpected the service stays off and the caller runs esbuild the ordinary way.
"""

import json
import struct
import subprocess
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import Any

from mctasks.console import log

_NUMBER = struct.Struct("<I")
# Build contexts came with this version.
_OLDEST = (0, 17)


class Service:
    def __init__(self, binary: Path) -> None:
        self._binary = str(binary)
        self._process: subprocess.Popen[bytes] | None = None
        self._contexts: dict[str, tuple[str, int]] = {}
        self._count = 0
        self._is_off = False
        self._replaced: dict[Path, bytes] = {}

    def __enter__(self) -> "Service":
        return self

    def __exit__(self, *_: object) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(OSError), process:
                pass

    def build(
        self, purpose: str, request: dict[str, Any], replaced: dict[Path, bytes]
    ) -> dict[str, Any] | None:
        """esbuild's result, or None. One context is kept for each `purpose`.

        `replaced` holds text to compile in place of some files' own.
        """
        if self._is_off:
            return None
        self._replaced = replaced
        if replaced:
            hook = {"id": 1, "filter": ".", "namespace": "file"}
            plugin = {"name": "mctasks", "onEnd": False, "onResolve": [], "onLoad": [hook]}
            request = request | {"plugins": [plugin]}
        try:
            if self._process is None or self._process.poll() is not None:
                self._start()
            return self._rebuild(purpose, request)
        except (OSError, ValueError, KeyError, TypeError, struct.error) as error:
            log.debug(f"esbuild cannot be kept running: {error!r}")
            self._is_off = True
            self.__exit__()
            return None

    def _start(self) -> None:
        self.__exit__()
        self._contexts.clear()
        asked = subprocess.run([self._binary, "--version"], capture_output=True, text=True)
        version = asked.stdout.strip()
        if tuple(map(int, version.split(".")[:2])) < _OLDEST:
            raise ValueError(version)
        # It exits when its input closes, so it cannot outlive us.
        self._process = subprocess.Popen(
            [self._binary, f"--service={version}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        if self._receive().decode() != version:
            raise ValueError("another version answered")

    def _rebuild(self, purpose: str, request: dict[str, Any]) -> dict[str, Any]:
        settings = json.dumps(request)
        known, key = self._contexts.get(purpose, ("", 0))
        if known != settings:
            if known:
                del self._contexts[purpose]
                self._ask({"command": "dispose", "key": key})
            key = self._count
            fixed = {
                "write": False,
                "context": True,
                "stdinContents": None,
                "stdinResolveDir": None,
            }
            if self._ask({"command": "build", "key": key, **fixed, **request})["errors"]:
                raise ValueError("the options were refused")
            self._contexts[purpose] = settings, key
        result = self._ask({"command": "rebuild", "key": key})
        if not result["errors"]:
            result["metafile"] = json.loads(result["metafile"])
        return result

    def _ask(self, request: dict[str, Any]) -> dict[str, Any]:
        """The answer. A rebuild's result comes before it, as a request that esbuild makes of us."""
        self._count += 1
        self._send(self._count << 1, request)
        result = None
        while True:
            packet = BytesIO(self._receive())
            identity, value = _read_number(packet), _decode(packet)
            if identity & 1:
                if "error" in value:
                    raise ValueError(value["error"])
                return dict(result or value)
            answer: dict[str, Any] = {"errors": [], "warnings": []}
            if value["command"] == "on-end":
                result = value
            elif value["command"] == "on-load" and (path := Path(value["path"])) in self._replaced:
                answer = {"id": 1, "contents": self._replaced[path], "loader": "default"}
            self._send(identity | 1, answer)

    def _send(self, identity: int, value: Any) -> None:
        assert self._process
        assert self._process.stdin
        self._process.stdin.write(_sized(_NUMBER.pack(identity) + _encode(value)))
        self._process.stdin.flush()

    def _receive(self) -> bytes:
        assert self._process
        assert self._process.stdout
        return self._process.stdout.read(_NUMBER.unpack(self._process.stdout.read(4))[0])


def _sized(data: bytes) -> bytes:
    return _NUMBER.pack(len(data)) + data


def _encode(value: Any) -> bytes:
    match value:
        case None:
            return b"\0"
        case bool():
            return bytes((1, value))
        case int():
            return b"\2" + _NUMBER.pack(value)
        case str():
            return b"\3" + _sized(value.encode())
        case bytes():
            return b"\4" + _sized(value)
        case list():
            return b"\5" + _NUMBER.pack(len(value)) + b"".join(map(_encode, value))
    items = (_sized(key.encode()) + _encode(item) for key, item in value.items())
    return b"\6" + _NUMBER.pack(len(value)) + b"".join(items)


def _read_number(packet: BytesIO) -> int:
    return int(_NUMBER.unpack(packet.read(4))[0])


def _decode(packet: BytesIO) -> Any:
    match packet.read(1):
        case b"\0":
            return None
        case b"\1":
            return packet.read(1) != b"\0"
        case b"\2":
            return _read_number(packet)
        case b"\3":
            return packet.read(_read_number(packet)).decode(errors="replace")
        case b"\4":
            return packet.read(_read_number(packet))
        case b"\5":
            return [_decode(packet) for _ in range(_read_number(packet))]
        case b"\6":
            return {
                packet.read(_read_number(packet)).decode(): _decode(packet)
                for _ in range(_read_number(packet))
            }
    raise ValueError("an unknown kind of value")
