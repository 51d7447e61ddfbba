import tarfile
from contextlib import closing

import pytest
from file_server import serving
from modrinth_site import Site
from networks import ModrinthPlayer, Network, Player
from support import REPOSITORY


@pytest.fixture(autouse=True)
def no_backoff(monkeypatch):
    for module in ("download", "session"):
        monkeypatch.setattr(f"mctasks.net.{module}.BACKOFF_SECONDS", 0)
    monkeypatch.setattr("mctasks.net.api.RETRY_SECONDS", 0)


@pytest.fixture
def host(tmp_path):
    with serving(tmp_path / "www") as server:
        yield server


@pytest.fixture
def network(host):
    return Network(host)


@pytest.fixture
def player(folder, network, capsys):
    return Player(folder.root, network, capsys)


@pytest.fixture
def site(host):
    with closing(Site(host)) as service:
        yield service
    assert not service.bugs


@pytest.fixture
def user(folder, network, site, capsys):
    return ModrinthPlayer(folder.root, network, site, capsys)


@pytest.fixture(scope="session")
def real_network(tmp_path_factory):
    """MinecraftMDN's own. Its artifacts are on the internet, so tests lock but never install."""
    archive = REPOSITORY.parent / "shared/data/mdn-meta.tar.xz"
    if not archive.exists():
        pytest.skip("needs ../shared/data")
    root = tmp_path_factory.mktemp("real")
    with tarfile.open(archive) as opened:
        for member in opened:
            if member.isfile():
                (root / member.name).parent.mkdir(parents=True, exist_ok=True)
                (root / member.name).write_bytes(opened.extractfile(member).read())
    return root / "mdn-meta"
