"""Builds level.dat files byte by byte."""

import struct


def text(data):
    return struct.pack("<H", len(data)) + data


def named(kind, name, value):
    return bytes([kind]) + text(name) + value


def level(*tags, version=9):
    payload = named(10, b"", b"".join(tags) + b"\0")
    return struct.pack("<II", version, len(payload)) + payload
