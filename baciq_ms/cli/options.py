"""Flags made from the fields of Settings, so that every command spells them alike."""

import argparse
from dataclasses import fields
from typing import Any

from ..settings import Settings, flag

_TITLES = {
    "model": "comparisons and model",
    "filtering": "filters",
    "ions": "signal to ions",
    "reading": "reading",
    "running": "running",
}
STAGES = tuple(_TITLES)
#: Most runs need no others, so --help shows these first.
_COMMON = ("design", "compare", "normalize", "by")


class _Once(argparse.Action):
    """Refuse an option twice where users would expect both to count, not the last alone."""

    def __call__(self, parser: Any, namespace: Any, value: Any, option: Any = None) -> None:
        if hasattr(namespace, self.dest):
            parser.error(f"{option} takes one value: {self.help}")
        setattr(namespace, self.dest, value)


def add_inputs(parser: argparse.ArgumentParser) -> None:
    """Add the ``INPUT...`` of commands that read data."""
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="tables, spectra and identifications, mixed"
    )


def add_output(parser: argparse.ArgumentParser, metavar: str, help: str) -> None:
    """Add the required ``-o``."""
    parser.add_argument("-o", "--output", required=True, metavar=metavar, help=help)


def add_settings(parser: argparse.ArgumentParser, *wanted: str) -> None:
    """Add the flags of the wanted stages and of single wanted options."""
    common = parser.add_argument_group("common options")
    for stage, title in _TITLES.items():
        of_stage = parser.add_argument_group(title)
        for option in fields(Settings):
            declared = option.metadata
            if declared["stage"] != stage or not {stage, option.name} & set(wanted):
                continue
            how: dict[str, Any] = {
                key: declared[key] for key in ("type", "metavar") if key in declared
            }
            text = declared["help"]
            if isinstance(option.default, bool) or how.get("type") is bool:
                how.pop("type", None)
                how["action"] = argparse.BooleanOptionalAction
            elif declared.get("once"):
                how["action"] = _Once
            elif isinstance(option.default, tuple):
                how["action"] = "append"
            elif option.default is not None:
                text += f" (default: {option.default})"
            if "choices" in declared:  # Settings checks them, and takes other spellings too
                how["metavar"] = "|".join(declared["choices"])
            group = common if option.name in _COMMON else of_stage
            group.add_argument(flag(option.name), default=argparse.SUPPRESS, help=text, **how)


def add_run_options(parser: argparse.ArgumentParser, stages: tuple[str, ...] = STAGES) -> None:
    """Add what the commands that write a whole output folder share."""
    add_output(parser, "DIR", "the folder for the results")
    parser.add_argument("--no-report", action="store_true", help="do not write report.html")
    add_settings(parser, *stages)


def given_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the settings that the user typed, as keywords for the library."""
    names = {option.name for option in fields(Settings)}
    return {name: value for name, value in vars(arguments).items() if name in names}
