"""`python -m orim` is the `orim` command."""

import sys

from orim.cli import main

if __name__ == "__main__":
    sys.exit(main())
