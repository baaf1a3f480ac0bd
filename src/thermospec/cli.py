"""The `thermospec` command."""

import argparse
import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path

from thermospec import __version__, predict_command
from thermospec.campaign import layout
from thermospec.errors import InputError

_DEFAULT_CONFIG = "config.yaml"


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    passed_on: list[str] = []
    if arguments[:1] == ["run"] and not {"-h", "--help"} & set(arguments):
        _ensure_cache_folder()
        from thermospec.campaign.options import split_config

        config, passed_on = split_config(arguments[1:])
        arguments = ["run", *config]
    options = _parser().parse_args(arguments, argparse.Namespace(snakemake_options=passed_on))
    try:
        return options.command(options)
    except BrokenPipeError:
        # The reader, `head` for one, has seen enough. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _ensure_cache_folder() -> None:
    """Snakemake fails if it cannot write to the user's cache. The working folder is visible to all jobs."""
    from snakemake.common import get_appdirs

    cache = Path(get_appdirs().user_cache_dir)
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if not os.access(cache, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="thermospec", description="Spectral functions of quantum chains at finite temperature."
    )
    parser.add_argument("--version", action="version", version=f"thermospec {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, summary: str, command: object, usage: str | None = None) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, usage=usage)
        added.set_defaults(command=command)
        return added

    add("init", "write a commented starter config", _init).add_argument(
        "config",
        nargs="?",
        type=Path,
        default=_DEFAULT_CONFIG,
        help="the file to write (default: %(default)s)",
    )
    usage = "thermospec run [config] [snakemake options, such as -n or --workflow-profile slurm]"
    add("run", "run a campaign, into results/ in this folder", _run, usage).add_argument(
        "config", nargs="?", type=Path, help=f"the campaign (default: {_DEFAULT_CONFIG})"
    )
    add("status", "show the progress and warnings of each case", _status).add_argument(
        "config", nargs="?", type=Path, help="the campaign (default: the one last started in this folder)"
    )
    predict_command.add_arguments(add("predict", predict_command.SUMMARY, predict_command.run))
    return parser


def _init(options: argparse.Namespace) -> int:
    from thermospec.data.storage import atomic_path

    if options.config.exists():
        raise InputError(
            f"{options.config} exists already; name another file, as in `thermospec init new.yaml`"
        )
    with atomic_path(options.config) as scratch:
        scratch.write_bytes((layout.PACKAGE / "campaign/starter.yaml").read_bytes())
    print(f"Wrote {options.config}. Edit it, then: thermospec run {shlex.quote(str(options.config))}")
    return 0


def _run(options: argparse.Namespace) -> int:
    from snakemake.cli import main as snakemake

    from thermospec.campaign.options import names_config, with_profile
    from thermospec.campaign.session import CONFIG_VARIABLE

    if options.config or not names_config(options.snakemake_options):
        config = options.config or Path(_DEFAULT_CONFIG)
        if not config.is_file():
            raise InputError(f"there is no file {config}; `thermospec init` writes a starter config")
        os.environ[CONFIG_VARIABLE] = str(config.absolute())
    # A wheel carries the workflow inside the package; a checkout has it at the top.
    folders = (layout.PACKAGE / "pipeline", layout.PACKAGE.parents[1])
    snakefile = next(folder / "Snakefile" for folder in folders if (folder / "Snakefile").is_file())
    words = with_profile(options.snakemake_options, snakefile.parent)
    return snakemake(["--snakefile", str(snakefile), *words])


def _status(options: argparse.Namespace) -> int:
    from thermospec.campaign.grid import make_plan
    from thermospec.campaign.plan import load_plan
    from thermospec.campaign.status import status_lines

    if options.config or not Path(layout.PLAN).exists() and Path(_DEFAULT_CONFIG).exists():
        plan = make_plan(options.config or Path(_DEFAULT_CONFIG))
    else:
        plan = load_plan()
    for line in status_lines(plan):
        print(line)
    return 0
