"""`python -m ecolib` is the `ecolib` command."""

import sys

from ecolib.cli import main

if __name__ == "__main__":
    sys.exit(main())
