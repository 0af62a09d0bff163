"""`python -m repmix` is the `repmix` command."""

import sys

from repmix.cli import main

if __name__ == "__main__":
    sys.exit(main())
