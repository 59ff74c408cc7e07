"""`python -m solenoidal` is the `solenoidal` command."""

import sys

from solenoidal.cli import main

sys.exit(main())
