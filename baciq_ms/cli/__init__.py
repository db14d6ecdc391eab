"""The command line: it parses, calls the library and prints."""

import argparse
import atexit
import gc
import logging
import os
import pkgutil
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from importlib import import_module

from ..errors import BaciqError
from ..execution.cpus import THREAD_LIMITS
from ..files.ownership import protecting
from ..notes import LOGGER
from ..version import __version__
from . import commands
from .paths import expand_paths

_EXAMPLE = """a first run:
  baciq-ms design PSMs.txt -o design.tsv      then fill in its column condition
  baciq-ms quantify PSMs.txt --design design.tsv --compare treated:control -o out

Each command has its own --help."""


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of ``baciq-ms`` with all its commands."""
    parser = argparse.ArgumentParser(
        prog="baciq-ms",
        description="Protein ratios with Bayesian intervals, from isobaric tags.",
        epilog=_EXAMPLE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"baciq-ms {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda name: (name != "quantify", name)):
        module = import_module(f".{name}", commands.__name__)
        text = module.__doc__ or ""
        subparser = subparsers.add_parser(
            name,
            help=text.partition("\n")[0],
            description=text,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            # An abbreviation would become a promise that the next option breaks.
            allow_abbrev=False,
        )
        module.configure(subparser)
        subparser.add_argument("-q", "--quiet", action="store_true", help="print only warnings")
        subparser.set_defaults(run=module.run, parser=subparser)
    return parser


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


def execute(work: Callable[[], None], quiet: bool = False) -> int:
    """Run a command with its messages on standard error, and return the exit status."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    level = LOGGER.level
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.WARNING if quiet else logging.INFO)
    # A batch system ends a job with SIGTERM: unwind as for Ctrl-C, so scratch files go.
    owns_signals = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if owns_signals else None
    try:
        work()
    except BaciqError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Nothing was left half written.", file=sys.stderr)
        return 130
    finally:
        LOGGER.removeHandler(handler)
        LOGGER.setLevel(level)
        if before is not None:
            signal.signal(signal.SIGTERM, before)
    return 0


def _skip_last_collection() -> None:
    """End the process sooner. Not after pyOpenMS, which would list its objects as leaked."""
    if "pyopenms" not in sys.modules:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``baciq-ms``."""
    if argv is None:  # the process is ours
        # Importing pandas and numba would search them for garbage many times over.
        gc.set_threshold(50_000)
        atexit.register(_skip_last_collection)
        # Our matrices are small and we run threads of our own, so those of BLAS would only spin.
        if not any(name in os.environ for name in THREAD_LIMITS):
            os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
    arguments = build_parser().parse_args(argv)
    with protecting(expand_paths(arguments, arguments.parser)):
        return execute(lambda: arguments.run(arguments), arguments.quiet)
