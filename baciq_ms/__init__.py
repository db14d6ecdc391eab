"""Bayesian intervals for protein ratios from isobaric-tag mass spectrometry.

The names in ``__all__`` are the public interface. They load on first use, so that importing the
package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .api import quantify, reanalyze
    from .errors import BaciqError
    from .inference.spectrum import spectrum_posterior
    from .reading.inputs import read
    from .result import Result, load
    from .settings import Settings
    from .table import SpectrumTable

__all__ = [
    "BaciqError",
    "Result",
    "Settings",
    "SpectrumTable",
    "load",
    "quantify",
    "read",
    "reanalyze",
    "spectrum_posterior",
]

_HOMES = {
    "BaciqError": "errors",
    "Result": "result",
    "Settings": "settings",
    "SpectrumTable": "table",
    "load": "result",
    "quantify": "api",
    "read": "reading.inputs",
    "reanalyze": "api",
    "spectrum_posterior": "inference.spectrum",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
