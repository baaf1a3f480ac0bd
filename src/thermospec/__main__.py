"""`python -m thermospec` is the `thermospec` command."""

import sys

from thermospec.cli import main

sys.exit(main())
