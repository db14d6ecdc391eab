"""Whether the parts of an archive fit together. Each check raises ValueError with what is wrong.

Checksums find damage. These find a file that was edited, or made to mislead.
"""

from typing import Any

import h5py
import numpy as np

from ..table import COLUMNS
from .record import Record

_TEXT, _WHOLE, _REAL = "O", "iu", "iuf"
#: The tables of every archive, and the columns that are relied on, with their kinds of dtype.
_TABLES = {
    "proteins": {"key": _TEXT, "protein": _TEXT},
    "spectra": {"peptide": _TEXT, "protein": _TEXT},
    "prepared": {"protein": _WHOLE, "plex": _WHOLE, "ions_per_unit": _REAL},
    "channels": {"plex": _WHOLE, "channel": _WHOLE}
    | dict.fromkeys(("condition", "sample", "role"), _TEXT),
    "summary": dict.fromkeys(("protein", "comparison", "note", "variation"), _TEXT)
    | dict.fromkeys(("n_spectra", "n_peptides", "p_up", "p_value", "q_value"), _REAL)
    | {name + end: _REAL for name in ("fraction", "log2_ratio") for end in ("", "_low", "_high")},
}
_MOST_EXPANSION = 1100  # deflate cannot pass 1032


def require_stored_here(dataset: h5py.Dataset, file_size: int) -> None:
    """Refuse a dataset that would read another file, load a plug-in, or fill the memory."""
    how = dataset.id.get_create_plist()
    filters = {how.get_filter(at)[0] for at in range(how.get_nfilters())}
    known = {h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_FLETCHER32}
    if dataset.is_virtual or dataset.external or filters - known:
        raise ValueError(f"{dataset.name} is not stored as baciq-ms stores it")
    if dataset.dtype.kind not in "biuf" and not h5py.check_string_dtype(dataset.dtype):
        raise ValueError(f"{dataset.name} holds neither numbers nor text")
    if dataset.nbytes > _MOST_EXPANSION * file_size:
        raise ValueError(f"{dataset.name} claims more values than the file can hold")


def require_consistent(
    record: Record, shapes: dict[str, tuple[int, ...]], kinds: dict[str, str]
) -> dict[str, range]:
    """Check arrays and ``table/column`` against each other. Return what each index may hold."""
    for table, columns in _TABLES.items():
        for column, kind in columns.items():
            if kinds.get(f"{table}/{column}", "?") not in kind:
                raise ValueError(f"it lacks {table}/{column}")
    for column, blank in COLUMNS.items():
        wanted = _TEXT if isinstance(blank, str) else "biuf"
        if kinds.get(f"spectra/{column}", wanted) not in wanted:
            raise ValueError(f"spectra/{column} holds values of the wrong type")
    for table in ("abundances", "profiles", "diagnostics"):
        if kinds.get(f"{table}/protein", _TEXT) != _TEXT:
            raise ValueError(f"{table}/protein holds no names")
    for name in ("posterior/fraction", "curves/log_ratio", "reporters/signal"):
        if kinds.get(name) != "f":
            raise ValueError(f"it lacks {name}")
    (proteins,), (spectra,) = shapes["proteins/key"], shapes["spectra/protein"]
    (channels,), tags = shapes["channels/plex"], shapes["reporters/signal"][-1]
    posteriors = (proteins, len(record.comparisons))
    curves = (*posteriors, max(shapes["curves/log_ratio"][-1], 3))
    expected = {
        "posterior/fraction": (*shapes["posterior/fraction"][:2], *posteriors),
        "curves/log_ratio": curves,
        "curves/log_density": curves,
        "summary/note": (proteins * len(record.comparisons),),
        "prepared/protein": (spectra,),
        "reporters/channel": (tags,),
        "reporters/signal": (spectra, tags),
    }
    optional = {
        "reporters/corrected_signal": (spectra, tags),
        "reporters/covariance": (spectra, tags, tags),
    }
    if "total_proteins/key" in shapes:
        total = (*shapes["total_proteins/key"], len(record.comparisons))
        expected["total_proteins/protein"] = total[:1]
        expected["total_curves/log2_ratio_uncorrected"] = total
        for name in ("total_curves/log_ratio", "total_curves/log_density"):
            expected[name] = (*total, curves[-1])
    expected |= {name: shape for name, shape in optional.items() if name in shapes}
    for name, shape in expected.items():
        if shapes.get(name) != shape or 0 in shape:
            raise ValueError(f"{name} has the shape {shapes.get(name)}, and not {shape}")
    _check_record(record, channels)
    plexes = range(len(record.plexes))
    return {
        "prepared/protein": range(-1, proteins),
        "prepared/plex": plexes,
        "channels/plex": plexes,
        "channels/channel": range(tags),
    }


def require_within(name: str, values: Any, allowed: range) -> None:
    """Check indices."""
    if np.size(values) and not allowed.start <= np.min(values) <= np.max(values) < allowed.stop:
        raise ValueError(f"{name} points to something that is not there")


def _check_record(record: Record, channels: int) -> None:
    if "baciq-ms" not in record.versions:
        raise ValueError("it does not say which baciq-ms made it")
    for fitted in record.comparisons:
        contrast = fitted.contrast
        require_within(contrast.name, np.append(contrast.b, contrast.a), range(channels))
        if len(fitted.loading) != channels:
            raise ValueError(f"the loading of {contrast.name} does not fit the channels")
    # A run stores these lists whole. Text would be taken for a path on the reader's machine.
    for option in ("normalize_to", "proteins"):
        names = record.settings.get(option)
        if names is not None and not (type(names) is list and all(type(n) is str for n in names)):
            raise ValueError(f"its option {option} is no list of names")
