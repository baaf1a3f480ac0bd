"""The last word of each unfinished job, kept for `thermospec status` and the index."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from thermospec.campaign import tree
from thermospec.data.storage import atomic_path


class Note(NamedTuple):
    """`state` is "running", "stopped" or "failed"."""

    state: str
    text: str


def write_note(key: str, state: str, text: str) -> None:
    # A full disk must not end a job that only wanted to say how far it is.
    with suppress(OSError), atomic_path(tree.PROGRESS.format(key=key)) as scratch:
        scratch.write_text(json.dumps([state, text]))


def read_note(key: str) -> Note | None:
    try:
        return Note(*json.loads(Path(tree.PROGRESS.format(key=key)).read_text()))
    except (OSError, ValueError, TypeError):
        return None


def clear_note(key: str) -> None:
    Path(tree.PROGRESS.format(key=key)).unlink(missing_ok=True)
