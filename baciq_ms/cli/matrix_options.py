"""Flags that the commands on matrices share. It imports no numeric library."""

import argparse
import math
from collections.abc import Callable

from ..settings import Settings


def within(low: float, high: float = math.inf, kind: type = float) -> Callable[[str], float]:
    """Return an argparse type for numbers from ``low`` to ``high``."""

    def number(text: str) -> float:
        value: float = kind(text)
        if not low <= value <= high or math.isinf(value):
            limits = f"from {low:g} to {high:g}" if high < math.inf else f"{low:g} or more"
            raise argparse.ArgumentTypeError(f"must be {limits}; got {text}")
        return value

    return number


def add_matrix(parser: argparse.ArgumentParser) -> None:
    """Add the matrix, and the flags that say what its columns are and when a change is called."""
    add = parser.add_argument
    add("matrix", metavar="MATRIX", help="a plain matrix, proteinGroups.txt or posterior.h5")
    add("--design", metavar="FILE", help="columns sample, condition and optionally experiment")
    add("--scale", choices=("linear", "log2"), help="what the values are (default: detected)")
    add("--control", metavar="NAME", help="the control condition (default: by name, or the first)")
    add(
        "--max-q", "--fdr", dest="fdr", type=within(0, 1), default=0.05, metavar="X",
        help="call changes below this q-value (default: 0.05)",
    )  # fmt: skip


def shared_settings(arguments: argparse.Namespace) -> Settings:
    """Return the options that mean here what they mean in ``quantify``."""
    names = ("decimal", "encoding", "seed")
    return Settings(**{name: value for name, value in vars(arguments).items() if name in names})
