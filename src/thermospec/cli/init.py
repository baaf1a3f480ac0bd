"""`thermospec init`."""

import argparse
import shlex
from pathlib import Path

from thermospec.campaign import tree
from thermospec.errors import InputError

SUMMARY = "write a commented starter config"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config",
        nargs="?",
        type=Path,
        default=tree.DEFAULT_CONFIG,
        help="the file to write (default: %(default)s)",
    )


def run(options: argparse.Namespace) -> int:
    from thermospec.data.storage import atomic_path

    if options.config.exists():
        raise InputError(
            f"{options.config} exists already; name another file, as in `thermospec init new.yaml`"
        )
    with atomic_path(options.config) as scratch:
        scratch.write_bytes((tree.PACKAGE / "campaign/starter.yaml").read_bytes())
    print(f"Wrote {options.config}. Edit it, then: thermospec run {shlex.quote(str(options.config))}")
    return 0
