import os
import random
import shutil
import zipfile

import pytest
from support import STANDARD, contents, entries, manifest, not_on_windows, not_under_wine

import mctasks
from mctasks import ConfigError, PackError
from mctasks.files.zips.compression import STREAM_ABOVE_BYTES
from mctasks.files.zips.zipformat import STORED, Encoding, ZipWriter

ARCHIVE = "dist/demo-1.2.3.mcaddon"


@pytest.mark.windows
def test_layout_of_an_addon(scripted):
    packs = STANDARD["packs"] | {"skinPack": "SP", "worldTemplate": "WT"}
    scripted.write({"config.json": STANDARD | {"packs": packs}, "SP/manifest.json": manifest("SP")})
    scripted.write(
        {"WT/manifest.json": manifest("WT"), "RP/é.png": "", "RP/x.js.map": "", "RP/.DS_Store": ""}
    )
    assert mctasks.pack(scripted.root) == [scripted / ARCHIVE]
    packed = entries(scripted / ARCHIVE)
    assert list(packed) == [
        *("demo_BP/items/ruby.json", "demo_BP/manifest.json", "demo_BP/scripts/main.js"),
        *(
            "demo_RP/manifest.json",
            "demo_RP/textures/ruby.png",
            "demo_RP/é.png",
            "demo_SP/manifest.json",
        ),
    ]
    assert b'"production"' in packed["demo_BP/scripts/main.js"]


@pytest.mark.parametrize(
    ("kind", "packs", "root_file", "names"),
    [
        ("minecraftBedrock", ["skinPack"], "manifest.json", ["x-1.0.0.mcpack"]),
        ("minecraftBedrock", ["worldTemplate"], "manifest.json", ["x-1.0.0.mctemplate"]),
        ("minecraftJava", ["dataPack"], "pack.mcmeta", ["x-1.0.0.zip"]),
        (
            "minecraftJava",
            ["resourcePack", "dataPack"],
            "pack.mcmeta",
            ["x-1.0.0-resources.zip", "x-1.0.0-data.zip"],
        ),
    ],
)
def test_packs_that_go_at_the_root(folder, kind, packs, root_file, names):
    config = {
        "type": kind,
        "name": "x",
        "version": "1.0.0",
        "packs": {pack: pack for pack in packs},
    }
    folder.write(
        {"config.json": config} | {f"{pack}/{root_file}": manifest(pack) for pack in packs}
    )
    archives = mctasks.pack(folder.root)
    assert [archive.name for archive in archives] == names
    assert all(list(entries(archive)) == [root_file] for archive in archives)


def test_blr_archive_has_no_trace_of_a_map(blr):
    (archive,) = mctasks.pack(blr.root)
    assert archive == blr / "dist/packages/my-game-0.4.0.mcaddon"
    assert not any(
        ".map" in name or b"sourceMappingURL" in data for name, data in entries(archive).items()
    )


@pytest.mark.windows
def test_same_sources_give_the_same_bytes(scripted, tmp_path):
    other = tmp_path / "some/other place"
    for name, data in sorted(contents(scripted.root).items(), reverse=True):
        (other / name).parent.mkdir(parents=True, exist_ok=True)
        (other / name).write_bytes(data)
        os.utime(other / name, (86400, 86400))
        (other / name).chmod(0o700)
    mctasks.deploy(other, minecraft_development_path=tmp_path)
    assert mctasks.pack(scripted.root)[0].read_bytes() == mctasks.pack(other)[0].read_bytes()


def test_unchanged_entries_are_reused_even_under_a_new_version(addon, capsys):
    mctasks.pack(addon.root)
    mctasks.pack(addon.write({"BP/items/ruby.json": "edited"}).root, verbose=True)
    assert "compressed 1 file;" in capsys.readouterr().out
    (bumped,) = mctasks.pack(addon.configure(version="2.0.0").root, verbose=True)
    assert "compressed 0 files;" in capsys.readouterr().out
    assert bumped.read_bytes() == (addon / ARCHIVE).read_bytes()


@pytest.mark.windows
def test_damaged_archive_is_rescued_not_reused(addon):
    (archive,) = mctasks.pack(addon.root)
    good = archive.read_bytes()
    damaged = good[:60] + bytes(8) + good[68:]
    archive.write_bytes(damaged)
    mctasks.pack(addon.root)
    assert archive.read_bytes() == good
    assert addon.rescued() == {archive.name: damaged}


def test_large_files_stream_and_noise_is_stored(addon):
    noise = random.Random(1).randbytes(STREAM_ABOVE_BYTES + 1)
    files = {
        "big.ogg": noise,
        "mid.png": noise[:300_000],
        "big.tga": bytes(len(noise)),
        "raw.png": bytes(300_000),
    }
    (archive,) = mctasks.pack(
        addon.write({f"RP/{name}": data for name, data in files.items()}).root
    )
    with zipfile.ZipFile(archive) as opened:
        assert [opened.getinfo(f"demo_RP/{name}").compress_type for name in files] == [0, 0, 8, 8]
        assert all(opened.read(f"demo_RP/{name}") == data for name, data in files.items())


@not_under_wine("opening 66,000 files takes many minutes")
def test_more_entries_than_plain_zip_can_count(folder):
    # One folder under 200 names spares creating 66,000 files.
    folder.write({f"files/{number}": str(number) for number in range(330)})
    parts = {str(number): "files" for number in range(200)}
    folder.write(
        {
            "dodo.py": f"import mctasks\ndef task_zip(): return mctasks.archive_task({parts}, 'all.zip')"
        }
    )
    folder.doit()
    with zipfile.ZipFile(folder / "all.zip") as opened:
        assert len(opened.namelist()) == 66_000
        assert opened.read("199/329") == b"329"


@not_on_windows("NTFS fills the gap in a file with real zeros")
def test_sizes_and_offsets_past_four_gigabytes(tmp_path):
    size = 2**32 + 5
    with open(tmp_path / "sparse.zip", "wb") as file:
        writer = ZipWriter(file)
        file.seek(writer.begin("huge", Encoding(STORED, 0, size, size)) + size)
        writer.begin("after", Encoding(STORED, zipfile.crc32(b"x"), 1, 1))
        file.write(b"x")
        writer.finish()
    with zipfile.ZipFile(tmp_path / "sparse.zip") as opened:
        assert (opened.getinfo("huge").file_size, opened.read("after")) == (size, b"x")


def test_output_is_taken_from_the_project_root(addon):
    addon.mctasks("pack", "--output", "out/a=b.mcaddon", cwd="BP")
    assert "demo_BP/manifest.json" in entries(addon / "out/a=b.mcaddon")
    assert "up to date" in addon.mctasks("pack", "--output=out/a=b.mcaddon").stdout
    assert not (addon / ARCHIVE).exists()


@pytest.mark.parametrize(
    "output", ["BP/a.mcaddon", "config.json", "dist/packs/RP/a.mcaddon", ".mctasks/lock"]
)
def test_output_may_not_touch_a_source_or_the_stage(addon, output):
    with pytest.raises(ConfigError):
        mctasks.pack(addon.root, output=output)
    assert not (addon / "dist").exists()


@pytest.mark.parametrize("output", ["note/a.mcaddon", "folder"])
def test_unwritable_output_exits_4(addon, output):
    addon.write({"note": "a file", "folder/kept": ""})
    assert "Cannot write" in addon.doit("pack", "--output", output, code=4).stderr


@not_on_windows("Windows cannot hold such names either")
@pytest.mark.parametrize("name", ["a\\b.json", "caf\udce9.json"], ids=["backslash", "not text"])
def test_name_that_zip_cannot_hold_leaves_the_previous_archive(addon, name):
    (archive,) = mctasks.pack(addon.root)
    before = archive.read_bytes()
    with pytest.raises(PackError, match="Rename the file"):
        mctasks.pack(addon.write({f"BP/{name}": ""}).root)
    shutil.rmtree(addon / "dist/packs")
    assert contents(addon / "dist") == {archive.name: before}


def test_output_that_ends_in_a_slash_is_a_folder(addon):
    assert mctasks.pack(addon.root, output="releases/") == [addon / "releases/demo-1.2.3.mcaddon"]


def test_half_an_emoji_in_the_name(addon):
    addon.write({"config.json": STANDARD | {"name": "a\ud83d"}})
    assert mctasks.pack(addon.root) == [addon / "dist/a_-1.2.3.mcaddon"]
