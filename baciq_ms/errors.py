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


def import_extra(module: str, extra: str | None, purpose: str) -> ModuleType:
    """Import a library that may be absent, or say how to get it.

    ``extra`` is None for one that is installed by default wherever it has a wheel.
    """
    try:
        return import_module(module)
    except ImportError as error:
        fix = f'In the baciq-ms folder, run: pip install ".[{extra}]"'
        if extra is None:
            fix = f"Run pip install {module}; docs/install.md lists the systems that it exists for."
        raise BaciqError(
            f"{purpose} needs {module}, which did not import ({error}). {fix}"
        ) from error
