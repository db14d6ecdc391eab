"""The root exception, and wording that its messages share."""

from collections.abc import Iterable
from importlib import import_module
from types import ModuleType


class BaciqError(Exception):
    """Input or options that cannot give a right result.

    The message names the file, what was expected, what was found, and the fix.
    """


def listing(items: Iterable[object], most: int = 20) -> str:
    """Join items for a message, cutting a long list short.

    >>> listing("abcd", most=2)
    'a, b and 2 more'
    """
    names = [str(item) for item in items]
    shown = ", ".join(names[:most]) or "none"
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise BaciqError(
            f"{purpose} needs {module}, which did not import ({error}). "
            f'In the baciq-ms folder, run: pip install ".[{extra}]"'
        ) from error
