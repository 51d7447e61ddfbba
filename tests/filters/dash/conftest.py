import os

import pytest
from programs import needed

from mctasks.files.disk_cache import DiskCache
from mctasks.filters.dash.node import DASH


@pytest.fixture(scope="session")
def dash_cache():
    """Set-up, not a test: on a new machine this fetches Dash with npm, once."""
    needed("node")
    return DASH.ensure(os.environ).parent


@pytest.fixture
def installed_dash(dash_cache, monkeypatch):
    monkeypatch.setenv("MCTASKS_CACHE_DIR", str(dash_cache))


@pytest.fixture(scope="session")
def shared_node():
    with DiskCache(lambda _: None) as cache:
        yield cache


@pytest.fixture
def node(installed_dash, shared_node):
    """One process for all tests, as under a watch: no build may leave anything to the next."""
    return shared_node
