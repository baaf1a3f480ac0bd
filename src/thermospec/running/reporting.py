"""The progress of a run from Python: one line that is redrawn, or in a log one now and then."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from thermospec.running.control import Progress
from thermospec.running.forecast import Forecast, time_left

_QUIET_SECONDS = 10.0
_FIRST_DRAWN, _REDRAWN = 2.0, 0.3
_BAR = 20


@contextmanager
def progress_report(is_open_ended: bool = False) -> Iterator[Callable[[Progress], None]]:
    draw, forecast = _redrawn_line(), Forecast()
    due = time.monotonic() + (_FIRST_DRAWN if draw else _QUIET_SECONDS)
    is_drawn = False

    def report(progress: Progress) -> None:
        nonlocal due, is_drawn
        now = time.monotonic()
        left = time_left(forecast.seconds_left(progress, now), is_open_ended and progress.stage == "evolving")
        if now < due:
            return
        if draw:
            filled, is_drawn = round(_BAR * progress.share), True
            draw(f"{'█' * filled}{'░' * (_BAR - filled)} {progress.position}  {left}")
        else:
            print(f"{progress}; {left}".removesuffix("; "), file=sys.stderr)
        due = now + (_REDRAWN if draw else _QUIET_SECONDS)

    try:
        yield report
    finally:
        if draw and is_drawn:
            draw("")


def _redrawn_line() -> Callable[[str], None] | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _NotebookLine()
    if sys.stderr is None or not sys.stderr.isatty():
        return None
    return lambda text: print(
        f"\r\033[K{text[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True
    )


class _NotebookLine:
    def __init__(self) -> None:
        self._handle: Any = None

    def __call__(self, text: str) -> None:
        if self._handle is None:
            self._handle = sys.modules["IPython"].display.display(
                {"text/plain": text}, raw=True, display_id=True
            )
        else:
            self._handle.update({"text/plain": text}, raw=True)
