"""What `zipfile` raises for an archive that is cut short, corrupt or encrypted."""

import zipfile
import zlib

DAMAGED_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
