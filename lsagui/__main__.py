"""`python -m lsagui` is the `lsagui` command."""

import sys

from lsagui.cli import main

if __name__ == "__main__":
    sys.exit(main())
