"""Measuring the multiplier, the ions per unit of signal, for its own sake."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import BaciqError
from ..inference.binned_cv import LEAST_SPECTRA, BinnedFit, fit_binned_cv
from ..inference.multiplier import Scatter
from ..notes import Note, announce
from ..prepare.experiment import Experiment, prepare
from ..prepare.ions import signal_unit
from ..settings import Settings
from ..table import SpectrumTable
from .comparisons import named_sides, resolve_comparisons


@dataclass(frozen=True, eq=False)
class Calibration:
    """The estimate from any data's scatter, and the paper's fit if two channels were named."""

    unit: str
    scatter: Scatter | None
    binned: BinnedFit | None

    @property
    def fit(self) -> Scatter | BinnedFit:
        """The fit that was asked for."""
        fit = self.binned or self.scatter
        assert fit is not None
        return fit


def calibrate(table: SpectrumTable, settings: Settings) -> Calibration:
    """Estimate the multiplier. ``settings.compare`` names two channels of one constant ratio."""
    if len(settings.compare) > 1:
        raise BaciqError(
            "calibrate takes one --compare: two channels that were mixed in one ratio."
        )
    settings = settings.updated(normalize="none")
    experiment = prepare(table, settings, named_sides(settings.compare))
    scatter = experiment.multiplier.scatter
    binned = _binned(experiment, settings) if settings.compare else None
    if binned is None and (scatter is None or np.isinf(scatter.high)):
        raise BaciqError(
            f"{table.name} cannot give a multiplier: it has too few proteins with several spectra, "
            "or their scatter does not depend on signal. Give more data, or --compare B:A for two "
            "channels that were mixed in one ratio."
        )
    result = Calibration(signal_unit(table), scatter, binned)
    # What a run would do about ions and loading is beside the point here.
    announce(
        [
            *experiment.notes[: experiment.notes.index(experiment.multiplier.note)],
            *_warnings(result),
        ]
    )
    return result


def _binned(experiment: Experiment, settings: Settings) -> BinnedFit:
    (comparison,) = resolve_comparisons(experiment, settings.compare)
    if len(comparison.b) > 1 or len(comparison.a) > 1:
        raise BaciqError(
            f"The paper's fit needs two channels of one plex, and {comparison.name} is "
            f"{len(comparison.b) + len(comparison.a)}. Name two channels of a single plex."
        )
    sides = [comparison.b[0], comparison.a[0]]
    signal: Floats = np.empty((0, 2))
    for plex in experiment.plexes:
        if np.isin(sides, plex.channels).all():
            signal = (
                plex.ions[:, np.searchsorted(plex.channels, sides)] / experiment.multiplier.value
            )
    signal = signal[signal.any(axis=1)]
    rng = np.random.default_rng(settings.seed)
    if len(signal) < LEAST_SPECTRA or not (fit := fit_binned_cv(signal[:, 0], signal[:, 1], rng)):
        raise BaciqError(
            f"The paper's fit needs {LEAST_SPECTRA} spectra that scatter in {comparison.name}; "
            f"{experiment.table.name} has {len(signal)} with signal there. Give more data."
        )
    return fit


def _warnings(result: Calibration) -> list[Note]:
    if result.binned and result.scatter and result.binned.high * 1.25 < result.scatter.low:
        text = (
            "The paper's fit takes all scatter for ion noise. Within proteins the data give "
            f"{result.scatter.multiplier:.3g}, so the ratio is not the same in every spectrum and "
            "the fit is too low. Prefer the estimate without --compare."
        )
        return [Note(text, warning=True)]
    return []
