"""A progress bar for long work, silent in a pipe."""

import logging
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

from ..notes import LOGGER

Item = TypeVar("Item")

_DELAY = 1.0  # seconds of work before a bar is worth showing


def progress(
    iterable: Iterable[Item], description: str, total: int | None = None
) -> Iterator[Item]:
    """Yield the items, with a bar if standard error is a terminal and notes are being shown.

    >>> list(progress("ab", "Reading"))
    ['a', 'b']
    """
    if not (LOGGER.isEnabledFor(logging.INFO) and sys.stderr and sys.stderr.isatty()):
        return iter(iterable)
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}% |{bar}| {n_fmt}/{total_fmt}, {remaining} left"
    bar: Iterable[Item] = tqdm(
        iterable, description, total, leave=False, delay=_DELAY, bar_format=layout
    )
    return iter(bar)
