import os

import pytest
from programs import needed
from watching import eventually

from mctasks.programs.npm import Installation


@pytest.fixture(scope="session")
def mcpews():
    """Set-up, not a test: on a new machine this fetches mcpews with npm, once."""
    needed("npm")
    package = Installation(
        title="mcpews 4.0.1",
        name="mcpews-4.0.1",
        packages=("mcpews@4.0.1",),
        proof="node_modules/mcpews/package.json",
        finish=lambda modules: modules.parent,
    )
    return package.ensure(os.environ)


@pytest.fixture
def said(capsys):
    """Waits until something is printed, on any thread. Returns all that has been so far."""
    printed = []

    def wait_for(text, count=1):
        def whole():
            printed.extend(capsys.readouterr())
            return "".join(printed)

        eventually(lambda: whole().count(text) >= count, whole)
        return whole()

    return wait_for
