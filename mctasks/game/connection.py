"""One connected game: the commands that it is sent, and its answers."""

import json
import threading
import time
import uuid
from contextlib import suppress
from typing import Any

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import ServerConnection

from mctasks.console import log
from mctasks.game.encryption import KeyExchange, Streams
from mctasks.game.reloads import RELOAD, RELOAD_ALL
from mctasks.game.text import plain

PATIENCE_SECONDS = 5.0

_TICK_SECONDS = 0.25
_ENCRYPTION_REQUIRED = -2147418107
# The game itself refuses a command while this many are unanswered.
_MAX_UNANSWERED = 100
_ADVICE = {
    -2147483648: "Is a world open, with cheats on?",
    -2147483646: "The player must be an operator, and for `reload all` the host.",
    -2147483641: "Switch cheats on in the world's settings.",
}


class Game:
    """One command is under way at a time, and those asked for meanwhile become one.

    Encryption starts when the game refuses a command for the lack of it. So a game that does not
    require it is sent nothing but reloads.
    """

    def __init__(self, socket: ServerConnection, name: str) -> None:
        self._socket, self._name = socket, name
        self._turn = threading.Lock()
        self._unanswered: dict[str, str] = {}
        self._awaited: str | None = None
        self._deadline = 0.0
        self._next: str | None = None
        self._exchange: KeyExchange | None = None
        self._streams: Streams | None = None

    def request(self, command: str) -> None:
        """Any thread may call this. It does not wait for the answer."""
        with self._turn:
            self._put_next(command)
            self._go_on()

    def serve(self) -> None:
        """Returns when the connection has ended."""
        with suppress(ConnectionClosed):
            while True:
                data = None
                with suppress(TimeoutError):
                    # The game puts ciphertext into text frames, which are then not UTF-8.
                    data = self._socket.recv(_TICK_SECONDS, decode=False)
                with self._turn:
                    if data:
                        self._hear(self._streams.decrypt(data) if self._streams else data)
                    self._give_up_if_late()
                    self._go_on()

    def close(self) -> None:
        self._socket.close()

    def _put_next(self, command: str) -> None:
        self._next = RELOAD_ALL if self._next == RELOAD_ALL else command

    def _go_on(self) -> None:
        if self._next and not self._awaited:
            command, self._next = self._next, None
            self._send(command)

    def _send(self, command: str) -> None:
        identifier, purpose = str(uuid.uuid4()), "commandRequest"
        header = {"requestId": identifier, "messagePurpose": purpose, "messageType": purpose}
        body = {"commandLine": command, "origin": {"type": "player"}}
        text = json.dumps({"header": header | {"version": 1}, "body": body | {"version": 1}})
        if len(self._unanswered) >= _MAX_UNANSWERED:
            del self._unanswered[next(iter(self._unanswered))]
        self._unanswered[identifier] = command
        self._awaited, self._deadline = identifier, time.monotonic() + PATIENCE_SECONDS
        with suppress(ConnectionClosed):
            self._socket.send(self._streams.encrypt(text.encode()) if self._streams else text)

    def _give_up_if_late(self) -> None:
        if self._awaited and time.monotonic() > self._deadline:
            command = self._unanswered[self._awaited].partition(' "')[0]
            log.warn(f"{self._name} has not answered `{command}` yet. Is it paused?")
            self._awaited = None

    def _hear(self, data: bytes) -> None:
        try:
            message = json.loads(data.decode(errors="replace"))
            header, body = dict(message["header"]), dict(message["body"])
        except (ValueError, TypeError, KeyError, RecursionError):
            return
        purpose, identifier = header.get("messagePurpose"), str(header.get("requestId"))
        # A refusal may not say what it refuses.
        if purpose == "error" and identifier not in self._unanswered:
            identifier = self._awaited or ""
        if purpose in ("commandResponse", "error", "ws:encrypt") and identifier in self._unanswered:
            if identifier == self._awaited:
                self._awaited = None
            self._take_answer(self._unanswered.pop(identifier), body, purpose == "error")

    def _take_answer(self, command: str, body: dict[str, Any], is_error: bool) -> None:
        code = body.get("statusCode")
        code = code if isinstance(code, int) else 0
        words = " ".join(plain(str(body.get("statusMessage") or "")).split())[:500]
        if command not in (RELOAD, RELOAD_ALL):
            self._start_encrypting(body.get("publicKey"), words)
        elif code == _ENCRYPTION_REQUIRED and not self._streams:
            self._put_next(command)
            self._exchange = self._exchange or KeyExchange()
            self._send(self._exchange.command)
        elif code < 0 or is_error:
            reason = words.rstrip(".") or f"status {code}"
            log.warn(f"{self._name} refused `{command}`: {reason}. {_ADVICE.get(code, '')}".strip())
        else:
            log.info(f"{self._name} ran `{command}`{f': {words}' if words else ''}", "🔄")

    def _start_encrypting(self, public_key: object, words: str) -> None:
        assert self._exchange
        try:
            self._streams = self._streams or self._exchange.finish(public_key)
        except ValueError:
            self._next = None
            log.warn(
                f"{self._name} requires encryption, but gave no key{f' ({words})' if words else ''}"
                ". Switch off Require Encrypted Websockets in its general settings."
            )
