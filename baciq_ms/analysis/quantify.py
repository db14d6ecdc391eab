"""The main job: a table of spectra to the contents of a result."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..design.contrast import Contrast
from ..design.readers import read_design
from ..errors import BaciqError
from ..execution.progress import progress
from ..notes import Note, announce
from ..prepare.experiment import Experiment, prepare
from ..prepare.proteins import find_proteins
from ..reading.lists import read_names
from ..results.contents import InMemory
from ..settings import Settings
from ..table import SpectrumTable
from .assemble import assemble
from .comparisons import named_sides, resolve_comparisons
from .estimates import ASSUMED, Estimate, evidence_for
from .levels import Levels, abundance_table, measure_levels
from .linear import LinearDesign, linear_design
from .notes import absence_notes, meaning_notes, normalisation_notes, note_absent_signal
from .pairs import estimate_pairs
from .profile_counts import profile_counts
from .summary import summarise

if TYPE_CHECKING:
    from .samples import ReplicateModel


def analyse(table: SpectrumTable, settings: Settings) -> InMemory:
    """Do the work of ``quantify`` on a table whose own notes have been announced."""
    settings = _with_files_read(settings)
    _check_stan_options(settings)
    experiment = prepare(table, settings, named_sides(settings.compare))
    comparisons = resolve_comparisons(experiment, settings.compare)
    design = linear_design(
        experiment.layout, np.concatenate([p.channels for p in experiment.plexes])
    )
    replicated = [c for c in comparisons if _needs_replicates(experiment, design, c, settings)]
    for comparison in replicated:
        design.check(comparison, experiment.layout)
    notes: list[Note] = []
    chosen = np.ones(len(experiment.proteins), dtype=bool)
    if settings.proteins is not None:
        chosen = find_proteins(settings.proteins, experiment.proteins, "--proteins", notes)
    over_conditions = None
    if settings.profiles:  # here, so that a design without profiles is refused before long work
        over_conditions = profile_counts(experiment, design, rounded=settings.prior == "paper")
    announce(experiment.notes)

    # Someone who names two channels and gives no design has no use for the others' levels.
    wants_levels = replicated or settings.design is not None or not settings.compare
    levels = measure_levels(experiment) if wants_levels else None
    found, model, coverage = _replicate_level(
        experiment, levels, design, replicated, settings, notes
    )
    for comparison in progress([c for c in comparisons if c not in replicated], "Comparing"):
        found[comparison] = estimate_pairs(experiment, comparison, settings)
    estimates = [found[comparison] for comparison in comparisons]

    evidence = {e: evidence_for(experiment, e.comparison) for e in estimates}
    for estimate in estimates:
        note_absent_signal(estimate, evidence[estimate])
    notes += [*experiment.loading_warnings, *meaning_notes(estimates, design, settings)]
    notes += absence_notes(experiment, comparisons)
    diagnostics = profiles = None
    if settings.engine == "stan":
        from .stan_engine import sample_estimates  # with SciPy and numba, which are slow to import

        diagnostics = sample_estimates(experiment, estimates, model, chosen, settings, notes)
    if over_conditions is not None:
        from .profiles import sample_profiles

        profiles = sample_profiles(experiment, over_conditions, chosen, settings, notes)

    summaries = [summarise(experiment, e, evidence[e], settings) for e in estimates]
    summary = pd.concat(summaries, ignore_index=True)
    notes += normalisation_notes(summary, settings)
    announce(notes)
    frames = {"summary": summary, "coverage": coverage, "diagnostics": diagnostics}
    if levels is not None:
        frames["abundances"] = abundance_table(experiment, levels, settings.level)
    return assemble(table, experiment, settings, estimates, frames, notes, profiles)


def _check_stan_options(settings: Settings) -> None:
    if settings.engine == "stan" or settings.profiles:
        from ..sampling.fits import chain_length

        chain_length(settings)
    elif settings.proteins is not None:
        raise BaciqError(
            "--proteins chooses what Stan samples. Add --engine stan or --profiles, or leave it "
            "out: the exact engine gives every protein a result."
        )


def _with_files_read(settings: Settings) -> Settings:
    """Put the design and the lists in place of their files, so that the archive holds them."""
    readers = {"design": read_design, "normalize_to": read_names, "proteins": read_names}
    given = {name: value for name in readers if (value := getattr(settings, name)) is not None}
    return settings.updated(
        **{name: readers[name](value, settings) for name, value in given.items()}
    )


def _needs_replicates(
    experiment: Experiment, design: LinearDesign, comparison: Contrast, settings: Settings
) -> bool:
    if settings.stack or not comparison.of_conditions:
        return False
    plex = experiment.layout.channels["plex"].to_numpy()
    together = bool(set(plex[comparison.b]) & set(plex[comparison.a]))
    return design.variation != ASSUMED or not together


def _replicate_level(
    experiment: Experiment,
    levels: Levels | None,
    design: LinearDesign,
    comparisons: list[Contrast],
    settings: Settings,
    notes: list[Note],
) -> tuple[dict[Contrast, Estimate], "ReplicateModel | None", pd.DataFrame | None]:
    """Estimate the comparisons of conditions, and check the coverage wherever replicates allow."""
    if levels is None or (not comparisons and design.variation == ASSUMED):
        return {}, None, None
    from . import samples, selfcheck  # SciPy takes a third of a second to import

    found, model = {}, None
    if comparisons:
        model = samples.fit_replicates(levels, design)
        estimates = samples.estimate_conditions(experiment, levels, model, comparisons)
        found = dict(zip(comparisons, estimates, strict=True))
        trials = list(selfcheck.held_out_samples(experiment, model))
    else:
        trials = list(selfcheck.replicate_pairs(experiment, settings))
    if not trials:
        return found, model, None
    coverage = selfcheck.coverage_table(experiment, trials, settings.level)
    notes.append(selfcheck.coverage_note(coverage, settings.level))
    return found, model, coverage
