"""What `dev` does about the bucket's world before it starts."""

import shutil
from functools import cache

import pytest
from botocore.loaders import create_loader
from places import LOG, RUNTIME, SOURCE, read_json
from s3_server import KEY, SECRET
from support import DODO, Folder, needs_terminal
from terminal import DOWN, ENTER, on_terminal
from watching import Command

import mctasks
from mctasks import MctasksError
from mctasks.server.world.project_world import reconcile
from mctasks.worlds.local.location import locate

MODE = "MCTASKS_DEV_LOCALSERVER_WORLDSYNC_PROJECTWORLDMODE"
# On a busy machine, a bucket that does answer can take longer than dev waits for it.
PATIENT = "from mctasks.server.world import project_world\nproject_world._PATIENCE_SECONDS = 60\n"


@needs_terminal
def test_each_mode_in_a_teams_day(project, s3_endpoint, s3_client, tmp_path, monkeypatch, capsys):
    def start_in(mode):
        monkeypatch.setenv(MODE, mode)
        loaded = mctasks.load_config(clone.root)
        reconcile(loaded, locate(loaded))
        return (clone / SOURCE / LOG).read_text()

    def push(text):
        mctasks.run("world-push", project.write({f"{SOURCE}/{LOG}": text}).root)

    account = {"ACCESS_KEY_ID": KEY, "SECRET_ACCESS_KEY": SECRET, "EC2_METADATA_DISABLED": "true"}
    for name, value in account.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    # Or each command would parse botocore's description of S3 again.
    monkeypatch.setattr("botocore.session.create_loader", cache(create_loader))
    monkeypatch.setattr("mctasks.server.world.project_world._PATIENCE_SECONDS", 60)
    s3_client.create_bucket(Bucket="dev")
    s3_client.put_bucket_versioning(Bucket="dev", VersioningConfiguration={"Status": "Enabled"})
    place = {"bucket": "dev", "endpoint": s3_endpoint, "forcePathStyle": True}
    project.configure(world={"backend": "s3", "s3": place}).write({"dodo.py": DODO + PATIENT})
    push("pinned\n")
    local = shutil.ignore_patterns(".*", "Bedrock level")
    clone = Folder(shutil.copytree(project.root, tmp_path / "clone", ignore=local))
    push("second\n")
    for mode in ("manual", "prompt"):
        with pytest.raises(MctasksError, match="world-pull --pinned"):
            start_in(mode)
    with Command(clone, "dev", env={MODE: "auto"}):
        assert (clone / RUNTIME / LOG).read_text().startswith("pinned\n")
    assert start_in("prompt") == "pinned\n"
    assert "has a newer" in capsys.readouterr().out
    with on_terminal(clone, "doit", "dev") as terminal:
        terminal.answer("has a newer", DOWN + DOWN + ENTER)
        terminal.answer("Watching", "stop\n")
        assert terminal.finish() == 0
    assert len(read_json(clone / ".blr/state/cli.json")["prompts"]["remoteWorldUpdates"]) == 1
    start_in("prompt")
    assert "has a newer" not in capsys.readouterr().out
    assert start_in("auto") == "second\n"
    push("third\n")
    clone.write({f"{SOURCE}/{LOG}": "unpushed\n"})
    assert start_in("auto") == "unpushed\n"
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    assert start_in("auto") == "unpushed\n"
