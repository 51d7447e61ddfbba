import os
from contextlib import closing

import curseforge_stand_in
import github_stand_in
import modrinth_stand_in
import pytest
from mod_project import EXTRAS, Addon, Mod, endpoints
from stand_in import Service


@pytest.fixture(autouse=True)
def outside_actions(monkeypatch, tmp_path):
    """No test may see the tokens, the workflow or the repository of whoever runs it."""
    theirs = ("GITHUB_", "MODRINTH_", "CURSEFORGE_", "GIT_")
    for name in [name for name in os.environ if name.startswith(theirs)]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that each wait would have taken."""
    waits = []
    monkeypatch.setattr("mctasks.net.api.pause", waits.append)
    return waits


@pytest.fixture(scope="session")
def servers():
    with (
        closing(github_stand_in.GitHub()) as github,
        closing(modrinth_stand_in.Modrinth()) as modrinth,
        closing(Service()) as elsewhere,
        closing(curseforge_stand_in.CurseForge()) as curseforge,
    ):
        yield github, modrinth, elsewhere, curseforge


def _fresh(service):
    service.reset()
    yield service
    assert not service.bugs


@pytest.fixture
def github(servers, monkeypatch):
    monkeypatch.setenv("GITHUB_TOKEN", github_stand_in.TOKEN)
    yield from _fresh(servers[0])


@pytest.fixture
def modrinth(servers, monkeypatch):
    monkeypatch.setenv("MODRINTH_TOKEN", modrinth_stand_in.TOKEN)
    yield from _fresh(servers[1])


@pytest.fixture
def curseforge(servers, monkeypatch):
    monkeypatch.setenv("CURSEFORGE_TOKEN", curseforge_stand_in.TOKEN)
    yield from _fresh(servers[3])


@pytest.fixture
def addon(folder, github, curseforge):
    """A behavior and a resource pack of version 1.2.3, with a changelog, committed."""
    site = {"project": curseforge_stand_in.ADDON, "apiUrl": f"{curseforge.bedrock_url}/api"}
    project = Addon(folder.root, github=endpoints(github, github)["github"], curseforge=site)
    project.head = project.commit()
    return project


@pytest.fixture
def elsewhere(servers):
    """A third server of ours, which plays a host that is neither service's."""
    yield from _fresh(servers[2])


@pytest.fixture
def mod(folder, github, modrinth):
    """Two Minecraft versions on two loaders, with an extension and a devkit, committed."""
    project = Mod(folder.root, **EXTRAS, **endpoints(github, modrinth))
    project.head = project.commit()
    return project


@pytest.fixture
def small(mod):
    return mod.set(minecraftVersions=["1.21"], loaders=["fabric"])
