"""Two clients of the game's WebSocket protocol: npm's mcpews, and a strict stand-in."""

import hashlib
import json
import re
import subprocess
import threading
import uuid
from base64 import b64decode, b64encode
from contextlib import suppress

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from programs import needed
from watching import eventually
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

SUBPROTOCOL = "com.microsoft.minecraft.wsencrypt"
ENCRYPTION_REQUIRED = -2147418107

_MCPEWS = """
import { WSClient } from "mcpews";
const client = new WSClient(process.argv[1]);
client.socket.on("open", () => console.log("open"));
client.socket.on("close", () => process.exit());
client.on("command", (event) => {
  if (event.handleEncryptionHandshake()) {
    // Or it takes one ciphertext in 256 for plain text, by its first byte.
    client.encrypted = true;
  } else if (process.argv[2] === "True" && !client.encryption) {
    client.sendError(-2147418107, "Encrypted session required", event.requestId);
  } else {
    console.log(event.commandLine);
    event.respond({ statusCode: 0, statusMessage: `mcpews, ${client.encryption ? "encrypted" : "plain"}` });
  }
});
"""


class Mcpews:
    def __init__(self, packages, port, *, requires_encryption):
        arguments = [f"ws://127.0.0.1:{port}", str(requires_encryption)]
        self.process = subprocess.Popen(
            [needed("node"), "--input-type=module", "-e", _MCPEWS, *arguments],
            cwd=packages,
            stdout=subprocess.PIPE,
            text=True,
        )

    def next_line(self):
        return self.process.stdout.readline().strip()

    def __enter__(self):
        assert self.next_line() == "open"
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()


class Stream:
    """CFB8 from its definition, so that it shares no mistake with the code under test."""

    def __init__(self, key):
        self._block = Cipher(algorithms.AES(key), modes.ECB()).encryptor().update
        self._register = key[:16]

    def apply(self, data, *, is_cipher):
        result = bytearray()
        for byte in data:
            result.append(byte ^ self._block(self._register)[0])
            self._register = self._register[1:] + bytes([byte if is_cipher else result[-1]])
        return bytes(result)


class StandIn:
    """As the game is reported to be, and mcpews is not: it offers the subprotocol, checks each
    field, leaves the padding off its key, and sends ciphertext in text frames."""

    def __init__(self, port, *, requires_encryption=False):
        self.commands, self.faults, self.held = [], [], []
        self.answer = {"statusCode": 0, "statusMessage": "Reloaded"}
        self._requires_encryption, self._streams = requires_encryption, None
        self._connecting = connect(f"ws://127.0.0.1:{port}", subprotocols=[SUBPROTOCOL], proxy=None)
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self.socket = self._connecting.__enter__()
        self._thread.start()
        assert self.socket.subprotocol == SUBPROTOCOL
        return self

    def __exit__(self, *_):
        self.socket.close()
        self._thread.join()
        assert not self.faults

    def expect(self, *commands):
        eventually(lambda: self.commands == list(commands), lambda: (self.commands, self.faults))

    def reply(self, identifier, body, purpose="commandResponse"):
        header = {"requestId": identifier, "messagePurpose": purpose, "version": 17039360}
        data = json.dumps({"header": header, "body": body}).encode() + b"\n"
        if self._streams:
            data = self._streams[0].apply(data, is_cipher=False)
        self.socket.send(data, text=True)

    def _serve(self):
        with suppress(ConnectionClosed):
            while True:
                data = self.socket.recv(decode=False)
                try:
                    self._take(
                        self._streams[1].apply(data, is_cipher=True) if self._streams else data
                    )
                except (AssertionError, ValueError, KeyError) as error:
                    self.faults.append(error)

    def _take(self, data):
        message = json.loads(data)
        header, line = message["header"], message["body"]["commandLine"]
        identifier = str(uuid.UUID(header.pop("requestId")))
        purpose = "commandRequest"
        assert header == {"version": 1, "messagePurpose": purpose, "messageType": purpose}
        if found := re.fullmatch(r'enableencryption "(\S+)" "(\S+)"', line):
            self._exchange_keys(identifier, b64decode(found[1]), b64decode(found[2]))
        elif self._requires_encryption and not self._streams:
            self.reply(str(uuid.UUID(int=0)), {"statusCode": ENCRYPTION_REQUIRED}, "error")
        else:
            answer = self.answer
            self.held.append(identifier)
            self.commands.append(line)
            if answer:
                self.reply(identifier, answer)

    def _exchange_keys(self, identifier, theirs, salt):
        assert (len(theirs), len(salt), self._streams) == (120, 16, None)
        own = ec.generate_private_key(ec.SECP384R1())
        secret = own.exchange(ec.ECDH(), serialization.load_der_public_key(theirs))
        public = own.public_key().public_bytes(
            serialization.Encoding.DER, serialization.PublicFormat.SubjectPublicKeyInfo
        )
        self.reply(
            identifier, {"statusCode": 0, "publicKey": b64encode(public).decode().rstrip("=")}
        )
        key = hashlib.sha256(salt + secret).digest()
        self._streams = Stream(key), Stream(key)
