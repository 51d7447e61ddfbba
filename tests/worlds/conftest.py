import itertools
from contextlib import ExitStack

import pytest
from faulty_proxy import Proxy
from s3_server import KEY, SECRET, starting_ahead
from team import Clone, Store

from mctasks.net import s3
from mctasks.worlds.bucket import transfer

_bucket_numbers = itertools.count()
_clients = {}


def pytest_collection_finish(session):
    """The S3 server warms up while the tests before its first use run."""
    if any("s3_endpoint" in item.fixturenames for item in session.items):
        stack = ExitStack()
        session.config.add_cleanup(stack.close)
        stack.enter_context(starting_ahead())


def _shared_client(bucket, timeout, create=s3.Bucket._create_client):
    """Setting up botocore anew for each command would be half of these tests' time."""
    variables = bucket._environment.items()
    account = frozenset(item for item in variables if item[0].startswith("AWS_"))
    key = account, bucket.address._replace(bucket=""), timeout
    if key not in _clients:
        _clients[key] = create(bucket, timeout), bucket
    client, last_user = _clients[key]
    client.meta.events.unregister("needs-retry.s3", last_user._on_reply)
    client.meta.events.register_first("needs-retry.s3", bucket._on_reply)
    _clients[key] = client, bucket
    return client


@pytest.fixture(autouse=True)
def dummy_account(own_machine, monkeypatch):
    for name in ("COMPUTERNAME", "HOSTNAME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", KEY)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
    monkeypatch.setattr(s3, "BACKOFF_SECONDS", 0.001)
    monkeypatch.setattr(s3, "FIRST_CONTACT_SECONDS", 30.0)
    monkeypatch.setattr(s3.Bucket, "_create_client", _shared_client)


@pytest.fixture
def plain_store(s3_client):
    name = f"team-{next(_bucket_numbers)}"
    s3_client.create_bucket(Bucket=name)
    return Store(s3_client, name)


@pytest.fixture
def store(plain_store):
    plain_store.client.put_bucket_versioning(
        Bucket=plain_store.name, VersioningConfiguration={"Status": "Enabled"}
    )
    return plain_store


@pytest.fixture(scope="session")
def running_proxy(s3_endpoint):
    with Proxy(s3_endpoint) as server:
        yield server
        server.shutdown()
    while _clients:
        _clients.popitem()[1][0].close()


@pytest.fixture
def proxy(running_proxy):
    running_proxy.reset()
    return running_proxy


@pytest.fixture
def clone(tmp_path, plain_store, proxy):
    def make(user, folder=None, **settings):
        root = tmp_path / f"{folder or user} [1] пакет" / "my-game"
        place = {"bucket": plain_store.name, "endpoint": proxy.endpoint, "forcePathStyle": True}
        return Clone(root, user, **place | settings)

    return make


@pytest.fixture
def ann(store, clone):
    """Has pushed the first version."""
    ann = clone("ann").play("first")
    ann("world-push")
    return ann


@pytest.fixture
def bob(ann, clone, proxy):
    """Has pulled the first version, and holds no lock."""
    bob = clone("bob")
    bob("world-pull", "--no-lock")
    proxy.reset()
    return bob


@pytest.fixture
def small_parts(monkeypatch):
    """5 MB is the least that S3 takes."""
    monkeypatch.setattr(transfer, "PART_BYTES", 5 * 1024 * 1024)
