"""A model of `regolith run`: sync by size and time, run every filter, sync.

It is not Regolith, which cannot be built here. It reads `model.json`, in which `sources` has the
folders for BP, RP and data, and `filters` the command line and FILTER_DIR of each installed filter.
"""

import json
import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

WORK = ".regolith/tmp"


def sync(source: str, destination: str) -> None:
    os.makedirs(destination, exist_ok=True)
    present = {entry.name: entry for entry in os.scandir(destination)}
    for entry in list(os.scandir(source)) if os.path.isdir(source) else ():
        old, path = present.pop(entry.name, None), f"{destination}/{entry.name}"
        if entry.is_dir():
            sync(entry.path, path)
            continue
        new, copy = entry.stat(), old and old.stat()
        if not copy or (copy.st_size, copy.st_mtime_ns) != (new.st_size, new.st_mtime_ns):
            shutil.copyfile(entry.path, path)
            os.utime(path, ns=(new.st_atime_ns, new.st_mtime_ns))
    for entry in present.values():
        if entry.is_dir(follow_symlinks=False):
            shutil.rmtree(entry.path)
        else:
            os.unlink(entry.path)


def main() -> None:
    with open("model.json", "rb") as file:
        plan = json.load(file)
    # Regolith syncs its folders side by side.
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda top: sync(plan["sources"][top], f"{WORK}/{top}"), plan["sources"]))
        for command, folder in plan["filters"]:
            variables = {"ROOT_DIR": os.getcwd(), "FILTER_DIR": folder, "DEBUG": "false"}
            subprocess.run(command, cwd=WORK, env=os.environ | variables, check=True)
        list(pool.map(lambda top: sync(f"{WORK}/{top}", f"build/{top}"), ("BP", "RP")))


if __name__ == "__main__":
    main()
