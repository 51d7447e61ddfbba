"""Listens for the game's WebSocket, and passes commands on to each game that connects."""

import ipaddress
import itertools
import logging
import os
import socket
import threading
from collections.abc import Sequence
from http import HTTPStatus

from websockets.http11 import Request, Response
from websockets.sync.server import ServerConnection, serve
from websockets.typing import Subprotocol

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.game.connection import Game

MAX_MESSAGE_BYTES = 1024 * 1024
MAX_GAMES = 16

_SUBPROTOCOL = Subprotocol("com.microsoft.minecraft.wsencrypt")
# The library would print a traceback for each stray connection.
_SILENT = logging.Logger(__name__, logging.CRITICAL + 1)


class Link:
    """Listens for as long as it is entered. Port 0 takes any free one."""

    def __init__(self, host: str, port: int) -> None:
        self._host, self.port = host, port
        self._games: list[Game] = []
        self._numbers = itertools.count(1)
        self._is_closing, self._speaking = False, threading.Lock()

    def __enter__(self) -> "Link":
        listener = self._listen()
        address, self.port = listener.getsockname()[:2]
        self._server = serve(
            self._attend,
            sock=listener,
            process_request=self._screen,
            select_subprotocol=_echo_subprotocol,
            compression=None,
            max_size=MAX_MESSAGE_BYTES,
            # Whether the game answers pings is unknown, so silence ends no connection.
            ping_timeout=None,
            open_timeout=3,
            close_timeout=1,
            logger=_SILENT,
        )
        self._acceptor = threading.Thread(target=self._server.serve_forever, daemon=True)
        self._acceptor.start()
        self._command = connect_command(address, self.port)
        if not ipaddress.ip_address(address).is_loopback:
            log.warn(f"Listening on {address}: any machine that reaches this one can connect.")
        with log.everything():
            log.info(f"To reload on save, type in the game: {self._command}", "🔌")
        return self

    def __exit__(self, *_: object) -> None:
        with self._speaking:
            self._is_closing = True
        for game in self._games[:]:
            game.close()
        self._server.shutdown()
        self._acceptor.join()

    def request(self, command: str) -> None:
        """Of every game. It does not wait for their answers."""
        games = self._games[:]
        for game in games:
            game.request(command)
        if not games:
            with log.everything():
                log.info(f"No game is connected. Type in it: {self._command}", "🔌")

    def _listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        try:
            return socket.create_server((self._host, self.port), family=family)
        except (OSError, TypeError) as error:
            number = getattr(error, "errno", None) or 0
            reason = os.strerror(number) if number > 0 and os.name != "nt" else error
            raise MctasksError(
                f"Cannot listen for the game on {self._host}, port {self.port}: {reason}. If "
                "another watch has that port, pass --port."
            ) from None

    def _screen(self, connection: ServerConnection, request: Request) -> Response | None:
        # Browsers always send one, so this keeps every web page out.
        if "Origin" in request.headers:
            return connection.respond(HTTPStatus.FORBIDDEN, "Only the game may connect.\n")
        if len(self._games) >= MAX_GAMES:
            return connection.respond(HTTPStatus.SERVICE_UNAVAILABLE, "Too many games.\n")
        return None

    def _attend(self, connection: ServerConnection) -> None:
        number = next(self._numbers)
        name = f"Game {number}" if self._games else "The game"
        game = Game(connection, name)
        self._games.append(game)
        try:
            if self._say_if_open(f"{name} is connected"):
                game.serve()
        finally:
            self._games.remove(game)
        self._say_if_open(f"{name} has disconnected. To connect again: {self._command}")

    def _say_if_open(self, message: str) -> bool:
        """A game's thread may outlive the link, and must then be silent."""
        with self._speaking:
            if not self._is_closing:
                log.info(message, "🔌")
            return not self._is_closing


def connect_command(address: str, port: int) -> str:
    if ipaddress.ip_address(address).is_unspecified:
        address = socket.gethostname()
    return f"/connect {f'[{address}]' if ':' in address else address}:{port}"


def _echo_subprotocol(_: ServerConnection, offered: Sequence[Subprotocol]) -> Subprotocol | None:
    """The game offers it, and other clients of the protocol do not."""
    return _SUBPROTOCOL if _SUBPROTOCOL in offered else None
