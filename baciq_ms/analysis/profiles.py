"""``--profiles``: each protein's joint posterior over all conditions, sampled by Stan.

The prior on kappa is the mean of those from each condition against the sum of the rest. With two
conditions, the model is the beta-binomial of ``--stack``.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..inference.curves import CHAINS, draws_per_chain
from ..inference.lattice import FINE
from ..notes import Note
from ..prepare.experiment import Experiment
from ..sampling.backends import choose_backend
from ..sampling.diagnostics import DIAGNOSTICS, trouble
from ..sampling.fits import Fit, run_fits
from ..sampling.programs import profile_data
from ..settings import Settings
from .profile_counts import ProfileCounts
from .stan_engine import kappa_priors, trouble_notes


@dataclass(frozen=True, eq=False)
class Profiles:
    """The table, and chains by draws by ``proteins`` by ``conditions`` of the fraction."""

    frame: pd.DataFrame
    draws: Floats
    proteins: list[str]
    conditions: list[str]


def sample_profiles(
    experiment: Experiment,
    counts: ProfileCounts,
    chosen: Bools,
    settings: Settings,
    notes: list[Note],
) -> Profiles:
    """Fit the Dirichlet-multinomial to the chosen proteins. One without a fit has NaN."""
    rows, shown = np.flatnonzero(chosen), len(counts.conditions)
    keys = experiment.proteins.index[rows].tolist()
    log_priors = _priors(counts, len(chosen), settings)
    row_notes = np.full((len(rows), shown), "", dtype=object)
    fits = {}
    for at, row in enumerate(rows):
        own = slice(*np.searchsorted(counts.protein, [row, row + 1]))
        ions, set_of = counts.ions[own], counts.set_of[own]
        if not ions[:, :shown].any():
            row_notes[at] = "no signal in any condition"
        elif not counts.links(np.unique(set_of)):
            row_notes[at] = "its plexes do not link all conditions"
        else:
            row_notes[at, ~ions[:, :shown].any(axis=0)] = "no signal: the share may be far smaller"
            data = partial(profile_data, ions, set_of, counts.loading, shown, log_priors[row])
            fits[at] = Fit(keys[at], "profile", data)
    backend, fallback = choose_backend(["profile"])
    outcomes = run_fits(list(fits.values()), backend, settings, "Sampling profiles")

    draws = np.full((CHAINS, draws_per_chain(settings.draws), len(rows), shown), np.nan, "f4")
    values = np.full((len(rows), shown, 3 + len(DIAGNOSTICS)), np.nan)
    errors = np.full((len(rows), shown), "", dtype=object)
    for at, outcome in zip(fits, outcomes, strict=True):
        if isinstance(outcome, str):
            errors[at] = f"Stan failed ({outcome})"
        else:
            draws[:, :, at] = outcome.draws.transpose(1, 2, 0)
            values[at] = np.hstack([outcome.quantiles[:, [1, 0, 2]], outcome.diagnostics])
            errors[at] = [text and f"Stan: {text}" for text in map(trouble, outcome.diagnostics)]
    proteins = experiment.proteins.iloc[np.repeat(rows, shown)].reset_index(drop=True)
    headers = ("fraction", "fraction_low", "fraction_high", *DIAGNOSTICS)
    frame = experiment.feature.key_of(proteins).assign(
        condition=counts.conditions * len(rows),
        **dict(zip(headers, values.reshape(len(proteins), -1).T, strict=True)),
        note=[
            "; ".join(filter(None, two)) for two in zip(row_notes.flat, errors.flat, strict=True)
        ],
    )
    text = (
        f"Sampled {len(fits):,} profile(s) over {shown} conditions with {backend}. Their intervals "
        "allow for ion statistics and disagreeing peptides, not for variation between samples."
    )
    if len(fits) < len(rows):
        text += f" {len(rows) - len(fits):,} could not be estimated; profiles.tsv says why."
    channels = experiment.layout.channels
    replicated = (
        channels[channels["role"] == "sample"].groupby("condition")["sample"].nunique().max() > 1
    )
    troubled = frame.iloc[::shown].assign(note=errors.max(axis=1))
    notes += [
        *fallback,
        Note(text, warning=bool(replicated)),
        *trouble_notes(troubled, "profile(s)", "the column note of profiles.tsv"),
    ]
    frame = pd.concat([frame, experiment.feature.annotations_of(proteins)], axis=1)
    return Profiles(frame, draws, keys, counts.conditions)


def _priors(counts: ProfileCounts, proteins: int, settings: Settings) -> Floats:
    """Each protein's log prior on log kappa: the mean of what each condition's split gives it."""
    total = np.full((proteins, len(FINE)), -np.inf)
    # With two columns, each split is the other one mirrored.
    for column in range(len(counts.conditions) if counts.ions.shape[1] > 2 else 1):
        split, rows = counts.against_rest(column)
        log_priors = kappa_priors(split, settings)
        log_priors -= np.logaddexp.reduce(log_priors, axis=1, keepdims=True)
        total[rows] = np.logaddexp(total[rows], log_priors)
    return total
