"""Progress of a run that was called from Python."""

import sys
import time
from collections.abc import Callable

from thermospec.running.control import Progress

_QUIET_SECONDS = 10.0


def occasional_report() -> Callable[[Progress], None]:
    last = time.monotonic()

    def report(progress: Progress) -> None:
        nonlocal last
        if time.monotonic() - last >= _QUIET_SECONDS:
            print(progress, file=sys.stderr)
            last = time.monotonic()

    return report
