"""`os.stat`, `os.lstat` and `os.scandir`, with a change time and an inode on every system.

Whatever becomes a stamp must come from here. On Windows, Python's own ctime is the creation time,
and its listings have no inode, so a file swapped for one of the same size and age looks unchanged.
"""

import os
import sys

if sys.platform == "win32":
    from mctasks.files.status_windows import lstat, scandir, stat
else:
    stat, lstat, scandir = os.stat, os.lstat, os.scandir

__all__ = ["lstat", "scandir", "stat"]
