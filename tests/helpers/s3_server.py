"""Starts SeaweedFS, a real S3 server, on loopback.

As a script it takes a folder and a bucket's name, prints its address and credentials, and ends when
its stdin does.
"""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from programs import find, needed

KEY, READER_KEY, SECRET = "dummy-key", "dummy-reader", "dummy-secret"

_IDENTITIES = {KEY: ["Admin", "Read", "Write", "List"], READER_KEY: ["Read", "List"]}
_started_ahead = []


def client_for(endpoint):
    return boto3.session.Session(KEY, SECRET, region_name="us-east-1").client(
        "s3",
        endpoint_url=endpoint,
        config=Config(
            s3={"addressing_style": "path"}, retries={"total_max_attempts": 1}, proxies={}
        ),
    )


def free_ports(count):
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [item.getsockname()[1] for item in sockets]


@contextmanager
def starting_ahead():
    """Start the server for a later `running_s3`: it holds up writes for its first 15 s."""
    with ExitStack() as stack:
        if find("weed"):
            folder = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
            _started_ahead.append(stack.enter_context(_started(folder, folder / "data")))
            stack.callback(_started_ahead.clear)
        yield


@contextmanager
def running_s3(folder):
    for server, endpoint in _started_ahead:
        if _comes_up(server, endpoint):
            yield endpoint
            return
    # Another program may take a port between our choosing it and the server's start.
    for attempt in range(3):
        with _started(folder, folder / f"data-{attempt}") as (server, endpoint):
            if _comes_up(server, endpoint):
                yield endpoint
                return
    raise RuntimeError(f"SeaweedFS did not start:\n{(folder / 'log').read_text()[-3000:]}")


@contextmanager
def _started(folder, data):
    data.mkdir()
    identities = [
        {"name": key, "credentials": [{"accessKey": key, "secretKey": SECRET}], "actions": actions}
        for key, actions in _IDENTITIES.items()
    ]
    (folder / "s3.json").write_text(json.dumps({"identities": identities}))
    parts = ("master", "volume", "filer", "s3")
    flags = [f"{part}.{kind}" for part in parts for kind in ("port", "port.grpc")]
    ports = dict(zip(flags, free_ports(len(flags)), strict=True))
    weed = needed("weed")
    # These listen on fixed ports, in the versions that have them.
    usage = subprocess.run([weed, "server", "-h"], capture_output=True, text=True).stderr
    extras = [flag for flag in ("-s3.port.iceberg", "-s3.port.lance") if flag in usage]
    command = [
        *(weed, f"-logdir={data}", "server", f"-dir={data}", "-ip=127.0.0.1", "-ip.bind=127.0.0.1"),
        *("-master.telemetry=false", "-master.volumeSizeLimitMB=256", "-volume.max=100000"),
        *("-s3", *(f"{flag}=0" for flag in extras), f"-s3.config={folder / 's3.json'}"),
        *(f"-{flag}={port}" for flag, port in ports.items()),
    ]
    variables = {"PATH": os.environ["PATH"], "HOME": str(folder)}
    variables |= {name: os.environ[name] for name in ("SYSTEMROOT", "TEMP") if name in os.environ}
    variables["GOGC"] = "400"
    # Or each new bucket would get seven volumes.
    variables["WEED_MASTER_VOLUME_GROWTH_COPY_1"] = "1"
    with open(folder / "log", "w") as log:
        server = subprocess.Popen(command, cwd=folder, env=variables, stdout=log, stderr=log)
    try:
        yield server, f"http://127.0.0.1:{ports['s3.port']}"
    finally:
        server.kill()
        server.wait()
        remove_sockets(command)


def remove_sockets(command):
    """Those that a killed SeaweedFS leaves behind."""
    for port in re.findall(r"\.port(?:\.grpc)?=(\d+)", " ".join(command)):
        for path in Path("/tmp").glob(f"seaweedfs-*-{port}.sock"):
            with suppress(OSError):
                path.unlink()


def _comes_up(server, endpoint):
    client, deadline = client_for(endpoint), time.monotonic() + 90
    try:
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(BotoCoreError, ClientError):
                if not client.list_buckets().get("Buckets"):
                    client.create_bucket(Bucket="probe")
                client.put_object(Bucket="probe", Key="probe", Body=b"probe" * 1000)
                return True
            time.sleep(0.2)
        return False
    finally:
        client.close()


if __name__ == "__main__":
    with running_s3(Path(sys.argv[1]).resolve()) as address:
        admin, bucket = client_for(address), sys.argv[2]
        admin.create_bucket(Bucket=bucket)
        admin.put_bucket_versioning(Bucket=bucket, VersioningConfiguration={"Status": "Enabled"})
        print(address, KEY, SECRET, flush=True)
        sys.stdin.read()
