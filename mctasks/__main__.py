import sys

from mctasks.cli.launcher import main

if __name__ == "__main__":
    sys.exit(main())
