"""The least that a run can cost: doit's import, and one look at each file below these folders."""

import os
import sys

import doit.doit_cmd  # noqa: F401

if __name__ == "__main__":
    pending = sys.argv[1:]
    while pending:
        with os.scandir(pending.pop()) as entries:
            for entry in entries:
                if entry.is_dir():
                    pending.append(entry.path)
                else:
                    entry.stat()
