"""Gathering a run's inputs, settings and posteriors into the contents of an archive."""

import platform
from contextlib import suppress
from dataclasses import fields
from importlib import metadata
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..notes import Note
from ..prepare.experiment import Experiment
from ..results.contents import InMemory, Variable, curve_arrays
from ..results.record import FittedContrast, MultiplierRecord, OptionNotes, ReadingRecord, Record
from ..settings import Settings
from ..table import SpectrumTable
from ..version import __version__
from .estimates import Estimate

if TYPE_CHECKING:
    from .profiles import Profiles

PROFILE_GROUP = "profile_posterior"
_LIBRARIES = (
    "numpy", "scipy", "pandas", "numba", "h5py", "pyopenms", "pyteomics", "opentfraw", "stanli",
    "cmdstanpy",
)  # fmt: skip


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
    reading = {field.name: getattr(table, field.name) for field in fields(ReadingRecord)}
    multiplier = experiment.multiplier
    record = Record(
        settings=_settings(settings),
        inputs=table.origins,
        versions=_versions(),
        reading=ReadingRecord(**reading),
        notes=[*experiment.notes, *notes],
        option_notes=OptionNotes(
            design=settings.design.notes if settings.design is not None else (),
            impurities=experiment.table.notes[len(table.notes) :],
        ),
        removed=tuple(experiment.removed),
        plexes=layout.plexes,
        multiplier=MultiplierRecord(multiplier.value, multiplier.source, multiplier.scatter),
        comparisons=[
            FittedContrast(e.comparison, e.model, e.loading, e.variation, e.sampler)
            for e in estimates
        ],
    )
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
        "channels": layout.channels,
    }
    labels = {
        "protein": np.array(experiment.proteins.index, dtype=object),
        "comparison": np.array([e.comparison.name for e in estimates], dtype=object),
    }
    reporters = ("spectrum", "channel")
    arrays = {
        f"{group}/{name}": Variable((name,), values)
        for group in ("posterior", "curves")
        for name, values in labels.items()
    } | {
        **curve_arrays([estimate.curves for estimate in estimates]),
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
