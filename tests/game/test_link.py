import json
import socket
import threading
import time

import pytest
from games import Mcpews, StandIn
from watching import eventually
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from mctasks import MctasksError
from mctasks.console import log
from mctasks.game import connection
from mctasks.game.link import MAX_MESSAGE_BYTES, Link, connect_command


@pytest.fixture
def link(said):
    with Link("127.0.0.1", 0) as link:
        yield link


def test_mcpews_with_and_without_encryption_at_once(mcpews, link, said):
    said(f"/connect 127.0.0.1:{link.port}")
    with (
        Mcpews(mcpews, link.port, requires_encryption=False) as one,
        Mcpews(mcpews, link.port, requires_encryption=True) as other,
    ):
        said("is connected", 2)
        for count in (1, 2):
            link.request("reload")
            assert one.next_line() == other.next_line() == "reload"
            said("ran `reload`: mcpews, plain", count)
            said("ran `reload`: mcpews, encrypted", count)


@pytest.mark.windows
def test_a_game_that_requires_encryption_and_connects_again(link, said):
    for count in (1, 2):
        with StandIn(link.port, requires_encryption=True) as game:
            said("The game is connected", count)
            link.request("reload")
            said("ran `reload`: Reloaded", 2 * count - 1)
            link.request("reload")
            said("ran `reload`: Reloaded", 2 * count)
            assert game.commands == ["reload", "reload"]
        said("has disconnected", count)
    link.request("reload")
    assert "refused" not in said("No game is connected")


def test_saves_during_a_reload_become_one_and_silence_holds_nothing_up(said, monkeypatch):
    monkeypatch.setattr(connection, "PATIENCE_SECONDS", 60)
    with Link("127.0.0.1", 0) as link, StandIn(link.port) as game:
        said("is connected")
        game.answer = None
        for command in ("reload", "reload", "reload all", *["reload"] * 200):
            link.request(command)
        game.expect("reload")
        monkeypatch.setattr(connection, "PATIENCE_SECONDS", 0)
        game.reply(game.held[0], {"statusCode": 0})
        said("has not answered `reload all`")
        game.reply(game.held[1], {"statusCode": 0, "statusMessage": "Late"})
        said("ran `reload all`: Late")
        link.request("reload")
        game.expect("reload", "reload all", "reload")


def test_a_refusal_is_shown_without_its_control_characters(link, said):
    with StandIn(link.port) as game:
        said("is connected")
        game.answer = {"statusCode": -2147483641, "statusMessage": "\x1b[2J§cNo\r\n\x9bcheats\x07"}
        link.request("reload")
        said("refused `reload`: No cheats. Switch cheats on")


def test_messages_of_any_shape_are_passed_over(link, said):
    odd = [None, 1, "a", [], [[1]], {}, {"messagePurpose": "error"}, {"requestId": []}]
    with StandIn(link.port) as game:
        said("is connected")
        for text in ("", "{", "[" * 100_000, *map(json.dumps, odd)):
            game.socket.send(text)
        for header in odd:
            for body in odd:
                game.socket.send(json.dumps({"header": header, "body": body}))
        game.answer = {"statusCode": [], "statusMessage": {"a": 1}}
        # An `error` that is still on its way counts as the refusal of one.
        eventually(lambda: link.request("reload") or len(game.commands) > len(odd))
        assert "disconnected" not in said("ran `reload`")


def test_web_pages_and_large_messages_are_refused(link):
    address = f"ws://127.0.0.1:{link.port}"
    for origin in ("https://example.org", "null"):
        with pytest.raises(InvalidStatus, match="403"), connect(address, origin=origin, proxy=None):
            pass
    with connect(address, proxy=None) as client, pytest.raises(ConnectionClosed):  # noqa: PT012
        client.send(bytes(MAX_MESSAGE_BYTES + 1))
        client.recv(60)


def test_the_port_is_held_once_and_given_back():
    with Link("127.0.0.1", 0) as link:
        with pytest.raises(MctasksError, match="pass --port"), Link("127.0.0.1", link.port):
            pass
        game = StandIn(link.port).__enter__()
    eventually(lambda: game.socket.close_code)
    game.__exit__()
    with Link("127.0.0.1", link.port):
        pass


def test_nothing_is_said_once_the_link_is_closed(monkeypatch):
    is_speaking, events = threading.Event(), []

    def say_slowly(message, _):
        if "disconnected" in message:
            is_speaking.set()
            time.sleep(0.7)
            events.append("said")

    monkeypatch.setattr(log, "info", say_slowly)
    with Link("127.0.0.1", 0) as link:
        with StandIn(link.port):
            pass
        assert is_speaking.wait(60)
    assert events == ["said"]


def test_the_command_names_an_address_that_a_game_can_reach():
    assert connect_command("::1", 7) == "/connect [::1]:7"
    assert connect_command("0.0.0.0", 7) == f"/connect {socket.gethostname()}:7"
