"""``--engine stan``: sample the posteriors that were integrated, and compare the two."""

from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats, Ints
from ..errors import listing
from ..execution.cpus import granted_cpus
from ..inference.counts import Counts
from ..inference.curves import CHAINS
from ..inference.exact import exact_posteriors
from ..notes import Note
from ..prepare.experiment import Experiment
from ..sampling.backends import choose_backend
from ..sampling.diagnostics import DIAGNOSTICS, MOST_DISAGREEMENT, disagreement, trouble
from ..sampling.fits import Fit, Outcome, chain_length, interval_probabilities, run_fits
from ..sampling.programs import peptides_data, protein_data, replicates_data, whole_model_data
from ..settings import Settings
from .estimates import Estimate, Sampled
from .models import Replicates
from .pairs import pair_counts
from .samples import ReplicateModel

# The joint fit checks the learning of the prior too, but it is one task, and costs more for each
# protein the more there are. At these sizes it costs about three times as much as fitting
# them one by one, for the same posterior.
JOINT_PROTEINS = 30
JOINT_SPECTRA = 1000


@dataclass(frozen=True, eq=False)
class _Job:
    """A fit, and for each element that it reports: the protein's row and the estimate's index."""

    fit: Fit
    rows: Ints
    columns: Ints


def sample_estimates(
    experiment: Experiment,
    estimates: list[Estimate],
    models: Replicates,
    chosen: Bools,
    settings: Settings,
    notes: list[Note],
) -> pd.DataFrame | None:
    """Fill in ``sampled`` for the chosen proteins, note any trouble, and return diagnostics."""
    wanted = np.column_stack([chosen & ~np.isnan(e.curves.x[:, 0]) for e in estimates])
    kinds = np.array([estimate.model.kind for estimate in estimates])
    jobs = []
    for column in np.flatnonzero(wanted.any(axis=0)).tolist():
        if kinds[column] == "peptides":
            jobs += _peptide_jobs(experiment, estimates[column], column, wanted[:, column])
        elif kinds[column] == "beta-binomial":
            jobs += _pair_jobs(experiment, estimates[column], column, wanted[:, column], settings)
    for model in dict.fromkeys(models.values()):
        own = np.array([models.get(estimate.comparison) is model for estimate in estimates])
        if len(replicated := np.flatnonzero(own & (kinds == "replicates"))):
            jobs += _replicate_jobs(experiment, estimates, replicated, wanted, model)
    if not jobs:
        notes.append(Note("No protein in --proteins has an estimate for Stan to sample.", True))
        return None
    programs = list(dict.fromkeys(job.fit.program for job in jobs))
    backend, fallback = choose_backend(programs)
    outcomes = run_fits([job.fit for job in jobs], backend, settings, "Sampling")

    found: list[list[tuple[int, Outcome | str, int]]] = [[] for _ in estimates]
    for job, outcome in zip(jobs, outcomes, strict=True):
        for element, (row, column) in enumerate(zip(job.rows, job.columns, strict=True)):
            if wanted[row, column]:
                found[column].append((row, outcome, element))
    frames = []
    for estimate, results in zip(estimates, found, strict=True):
        if results:
            frames.append(_adopt(experiment, estimate, results, settings.level))
            estimate.sampler = str(backend)
    frame = pd.concat(frames, ignore_index=True)
    text = (
        f"Sampled {len(frame):,} posterior(s) with {backend} "
        f"({listing(f'{program}.stan' for program in programs)}), in {CHAINS} chains of at least "
        f"{chain_length(settings):,} draws. Their medians and intervals come from the draws; "
        "curves, p_up and p-values from integrating the same posteriors."
    )
    notes += [*fallback, Note(text), *trouble_notes(frame, "posterior(s)", "the column note")]
    return frame


def trouble_notes(frame: pd.DataFrame, what: str, where: str) -> list[Note]:
    """Return one warning if any row of a table of fits has a note."""
    names = frame["protein"][frame["note"] != ""]
    text = (
        f"Stan's draws are in doubt for {len(names):,} of {len(frame):,} {what}: "
        f"{listing(names.unique(), 5)}. See {where}; more --draws or another --seed may help."
    )
    return [Note(text, warning=True)] if len(names) else []


def _peptide_jobs(
    experiment: Experiment, estimate: Estimate, column: int, wanted: Bools
) -> list[_Job]:
    assert estimate.peptide_level is not None
    ratios, fit, size = estimate.peptide_level
    jobs = []
    for index in np.flatnonzero(wanted[ratios.proteins]).tolist():
        row = ratios.proteins[index]
        name = f"{estimate.comparison.name} {experiment.proteins.index[row]}"
        # Made here, for the whole fit would otherwise travel with each protein to its process.
        data = partial(copy, peptides_data(fit, index, size))
        jobs.append(_Job(Fit(name, "peptides", data), np.array([row]), np.array([column])))
    return jobs


def _pair_jobs(
    experiment: Experiment, estimate: Estimate, column: int, wanted: Bools, settings: Settings
) -> list[_Job]:
    prior, comparison = settings.prior, estimate.comparison
    data = pair_counts(experiment, comparison, rounded=prior == "paper")
    counts = data.counts
    if prior != "paper" and len(counts) <= JOINT_PROTEINS and len(counts.b) <= JOINT_SPECTRA:
        fit = Fit(comparison.name, prior, partial(whole_model_data, prior, counts), len(counts))
        return [_Job(fit, data.rows, np.full(len(counts), column))]
    log_priors = None if prior == "paper" else kappa_priors(counts, settings)
    jobs = []
    for index in np.flatnonzero(wanted[data.rows]):
        row, own = data.rows[index], counts.take(np.array([index]))
        name = f"{comparison.name} {experiment.proteins.index[row]}"
        if log_priors is None:
            fit = Fit(name, prior, partial(whole_model_data, prior, own))
        else:
            fit = Fit(name, "protein", partial(protein_data, own, log_priors[index]))
        jobs.append(_Job(fit, np.array([row]), np.array([column])))
    return jobs


def kappa_priors(counts: Counts, settings: Settings) -> Floats:
    """Return proteins by the fine lattice: the log prior on log kappa that the others predict."""
    return exact_posteriors(counts, settings.prior, granted_cpus(settings.jobs))[1].per_protein


def _replicate_jobs(
    experiment: Experiment,
    estimates: list[Estimate],
    columns: Ints,
    wanted: Bools,
    model: ReplicateModel,
) -> list[_Job]:
    """One fit gives all of a protein's comparisons, so their draws belong together."""
    contrasts = np.array([model.design.contrast(estimates[at].comparison) for at in columns])
    jobs = []
    for row in np.flatnonzero(wanted[:, columns].any(axis=1)).tolist():
        known, own = wanted[row, columns], model.levels.take(slice(row, row + 1))
        prior = replace(model.prior, location=model.prior.location[row : row + 1])
        data = partial(replicates_data, own, contrasts[known], prior)
        fit = Fit(experiment.proteins.index[row], "replicates", data)
        jobs.append(_Job(fit, np.full(known.sum(), row), columns[known]))
    return jobs


def _adopt(
    experiment: Experiment,
    estimate: Estimate,
    results: list[tuple[int, Outcome | str, int]],
    level: float,
) -> pd.DataFrame:
    """Give one estimate its draws and notes, and return its rows of diagnostics."""
    rows = np.array([row for row, _, _ in results])
    errors = [f"Stan failed ({outcome}): integrated instead" if isinstance(outcome, str) else ""
              for _, outcome, _ in results]  # fmt: skip
    sampled = np.flatnonzero([not error for error in errors])
    table = np.full((len(rows), len(DIAGNOSTICS) + 1), np.nan)
    if done := [(outcome, at) for _, outcome, at in results if not isinstance(outcome, str)]:
        quantiles = np.array([outcome.quantiles[at] for outcome, at in done])
        diagnostics = np.array([outcome.diagnostics[at] for outcome, at in done])
        draws = np.array([outcome.draws[at] for outcome, at in done])
        named = dict(zip(DIAGNOSTICS, diagnostics.T, strict=True))
        estimate.sampled = Sampled(rows[sampled], quantiles, draws, named)
        curves = estimate.curves.take(rows[sampled])
        apart = disagreement(curves, quantiles, interval_probabilities(level), diagnostics)
        table[sampled] = np.column_stack([diagnostics, np.abs(apart).max(axis=1)])
    for at in sampled:
        found = [trouble(table[at, :-1])]
        if table[at, -1] > MOST_DISAGREEMENT:
            found.append(f"{table[at, -1]:.0f} standard errors from the exact engine")
        if any(found):
            errors[at] = "Stan: " + ", ".join(filter(None, found))
    for row, error in zip(rows, errors, strict=True):
        estimate.row_notes[row] = "; ".join(filter(None, [estimate.row_notes[row], error]))
    names = experiment.feature.key_of(experiment.proteins.iloc[rows])
    columns = dict(zip([*DIAGNOSTICS, "disagreement"], table.T, strict=True))
    return names.assign(comparison=estimate.comparison.name, **columns, note=errors)
