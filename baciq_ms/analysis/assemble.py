"""Gathering a run's inputs, settings and posteriors into the contents of an archive."""

import platform
from contextlib import suppress
from dataclasses import asdict, fields
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import __version__
from ..notes import Note
from ..prepare.experiment import Experiment
from ..prepare.ions import Multiplier
from ..results.contents import InMemory, Variable
from ..settings import Settings
from ..table import SpectrumTable
from .estimates import Estimate

if TYPE_CHECKING:
    from .profiles import Profiles

PROFILE_GROUP = "profile_posterior"
_LIBRARIES = (
    "numpy", "scipy", "pandas", "numba", "h5py", "pyopenms", "pyteomics", "opentfraw", "stanli",
    "cmdstanpy",
)  # fmt: skip
_TABLE_FACTS = ("unit", "corrected", "method", "instrument", "resolution")


def assemble(
    table: SpectrumTable,
    experiment: Experiment,
    settings: Settings,
    estimates: list[Estimate],
    frames: dict[str, pd.DataFrame | None],
    notes: list[Note],
    profiles: "Profiles | None" = None,
) -> InMemory:
    """Return the contents. ``table`` is as read; ``frames`` and ``notes`` are the model's."""
    layout = experiment.layout
    record = {
        "settings": _settings(settings),
        "inputs": [asdict(origin) for origin in table.origins],
        "versions": _versions(),
        "reading": {name: getattr(table, name) for name in _TABLE_FACTS}
        | {"notes": _plain(table.notes), "removed": _plain(table.removed)},
        "notes": _plain([*experiment.notes, *notes]),
        "option_notes": {
            "design": _plain(settings.design.notes if settings.design is not None else ()),
            "impurities": _plain(experiment.table.notes[len(table.notes) :]),
        },
        "removed": _plain(experiment.removed),
        "plexes": list(layout.plexes),
        "multiplier": _multiplier(experiment.multiplier),
        "comparisons": [_comparison(estimate) for estimate in estimates],
    }
    prepared = {
        "protein": experiment.protein,
        "plex": layout.plex,
        "ions_per_unit": experiment.scale,
    }
    frames = frames | {
        "proteins": experiment.proteins.reset_index(),
        "spectra": table.spectra.copy(deep=False),
        "prepared": pd.DataFrame(prepared),
        "design": None if settings.design is None else settings.design.rows,
        "tubes": layout.channels,
    }
    labels = {
        "protein": np.array(experiment.proteins.index, dtype=object),
        "comparison": np.array([e.comparison.name for e in estimates], dtype=object),
    }
    curve, reporters = ("protein", "comparison", "node"), ("spectrum", "channel")
    arrays = {
        f"{group}/{name}": Variable((name,), values)
        for group in ("posterior", "curves")
        for name, values in labels.items()
    } | {
        "curves/log_ratio": Variable(curve, np.stack([e.curves.x for e in estimates], axis=1)),
        "curves/log_density": Variable(
            curve, np.stack([e.curves.log_density for e in estimates], axis=1, dtype="f4")
        ),
        "reporters/channel": Variable(("channel",), np.array(table.channels, dtype=object)),
        "reporters/signal": Variable(reporters, table.signal),
    }
    if experiment.table.corrected and not table.corrected:
        arrays["reporters/corrected_signal"] = Variable(reporters, experiment.table.signal)
    if table.covariance is not None:
        arrays["reporters/covariance"] = Variable((*reporters, "other_channel"), table.covariance)
    if profiles is not None:
        frames["profiles"] = profiles.frame
        arrays |= _profile_arrays(profiles)
    sampled = {
        index: (estimate.sampled.rows, estimate.sampled.draws)
        for index, estimate in enumerate(estimates)
        if estimate.sampled is not None
    }
    present = {name: frame for name, frame in frames.items() if frame is not None}
    return InMemory(record, present, arrays, sampled)


def _profile_arrays(profiles: "Profiles") -> dict[str, Variable]:
    axes = {
        "chain": np.arange(profiles.draws.shape[0]),
        "draw": np.arange(profiles.draws.shape[1]),
        "profile_protein": np.array(profiles.proteins, dtype=object),
        "condition": np.array(profiles.conditions, dtype=object),
    }
    arrays = {f"{PROFILE_GROUP}/{name}": Variable((name,), axis) for name, axis in axes.items()}
    return arrays | {f"{PROFILE_GROUP}/profile": Variable(tuple(axes), profiles.draws)}


def _plain(items: Any) -> list[dict[str, Any]]:
    return [asdict(item) for item in items]


def _settings(settings: Settings) -> dict[str, Any]:
    """The options that bear on the numbers. A table among them is stored by its name."""
    stored: dict[str, Any] = {}
    for option in fields(settings):
        value = getattr(settings, option.name)
        if isinstance(value, list | tuple):
            value = list(value)
        elif isinstance(value, np.generic):
            value = value.item()
        elif not isinstance(value, str | int | float | None):
            value = str(vars(value).get("name", "a table"))
        if option.metadata["stage"] != "running":
            stored[option.name] = value
    return stored


def _versions() -> dict[str, str]:
    versions = {"baciq-ms": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _numbers(values: Any) -> Any:
    """A number or a list of them for JSON, which has no NaN or infinity."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _multiplier(multiplier: Multiplier) -> dict[str, Any]:
    scatter = multiplier.scatter and {k: _numbers(v) for k, v in vars(multiplier.scatter).items()}
    return {"value": multiplier.value, "source": multiplier.source, "scatter": scatter}


def _comparison(estimate: Estimate) -> dict[str, Any]:
    comparison = estimate.comparison
    return {
        "name": comparison.name,
        "b": comparison.b_name,
        "a": comparison.a_name,
        "b_tubes": comparison.b.tolist(),
        "a_tubes": comparison.a.tolist(),
        "loading": _numbers(estimate.loading),
        "variation": estimate.variation,
        **estimate.facts,
    }
