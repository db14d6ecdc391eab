"""The main job: a table of spectra to the contents of a result."""

import numpy as np
import pandas as pd

from ..design.readers import read_design
from ..errors import BaciqError
from ..execution.threads import thread_pool
from ..notes import Note, announce
from ..prepare.experiment import prepare
from ..prepare.proteins import find_proteins
from ..reading.fasta import with_fasta
from ..reading.lists import read_names
from ..results.contents import InMemory
from ..settings import Settings
from ..table import SpectrumTable
from .adjustment import TABLE, adjust, read_total
from .any_change import any_change_columns, pairs_to_test
from .assemble import assemble
from .comparisons import named_sides
from .contrasts import resolve_questions
from .estimates import evidence_for
from .levels import abundance_table, measure_levels
from .linear import linear_design
from .models import fit_contrasts, needs_replicates
from .notes import (
    absence_notes,
    compression_notes,
    meaning_notes,
    normalisation_notes,
    note_absent_signal,
    note_shared_peptides,
)
from .profile_counts import profile_counts
from .sample_checks import check_samples
from .summary import summarise


def analyse(table: SpectrumTable, settings: Settings) -> InMemory:
    """Do the work of ``quantify`` on a table whose own notes have been announced."""
    settings = _with_files_read(settings)
    _check_stan_options(settings)
    notes: list[Note] = []
    if settings.fasta is not None:  # the archive keeps this table, and so needs no FASTA file
        table = with_fasta(table, settings, notes)
    experiment = prepare(table, settings, named_sides(settings.compare))
    design = linear_design(
        experiment.layout, np.concatenate([p.channels for p in experiment.plexes])
    )
    comparisons = resolve_questions(experiment, design, settings)
    pairs = pairs_to_test(experiment, design, settings, notes) if settings.any_change else []
    replicated = [
        c for c in (*comparisons, *pairs) if needs_replicates(experiment, design, c, settings)
    ]
    for comparison in replicated:
        design.for_contrast(comparison, experiment.layout).check(comparison, experiment.layout)
    total = None if settings.adjust_to is None else settings.adjust_to.for_contrasts(comparisons)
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
    fitted = fit_contrasts(experiment, levels, design, comparisons, settings, pairs)
    estimates = fitted.estimates
    sample_checks, sample_warnings = check_samples(experiment, levels, design)
    notes += [*sample_warnings, *fitted.notes]
    if pairs:
        any_change = any_change_columns(experiment, fitted.unreported, settings, notes)
        for estimate in estimates:
            estimate.columns |= any_change

    evidence = {e: evidence_for(experiment, e.comparison) for e in estimates}
    for estimate in estimates:
        note_absent_signal(estimate, evidence[estimate])
        if not settings.keep_shared:
            note_shared_peptides(estimate, experiment.only_shared)
    notes += [*experiment.loading_warnings, *meaning_notes(estimates, design, settings)]
    if settings.corrects:
        notes += compression_notes(estimates)
    else:
        notes += absence_notes(experiment, comparisons)
    diagnostics = profiles = None
    if settings.engine == "stan":
        from .stan_engine import sample_estimates  # with SciPy and numba, which are slow to import

        diagnostics = sample_estimates(
            experiment, estimates, fitted.replicates, chosen, settings, notes
        )
    if over_conditions is not None:
        from .profiles import sample_profiles

        profiles = sample_profiles(experiment, over_conditions, chosen, settings, notes)

    if total is not None:
        notes += adjust(experiment, estimates, total, settings)
    for estimate in (*estimates, *fitted.unreported):
        estimate.peptide_level = None  # its tables are made, and it is large
    with thread_pool(settings.jobs) as pool:
        pending = [pool.submit(summarise, experiment, e, evidence[e], settings) for e in estimates]
        summaries = [future.result() for future in pending]
    summary = pd.concat(summaries, ignore_index=True)
    notes += normalisation_notes(estimates, summaries, settings)
    announce(notes)
    frames = {"summary": summary, "diagnostics": diagnostics} | fitted.frames
    frames["sample_checks"] = sample_checks
    if levels is not None:
        frames["abundances"] = abundance_table(experiment, levels, settings.level)
    contents = assemble(table, experiment, settings, estimates, frames, notes, profiles)
    if total is not None:
        contents.frames[TABLE] = total.proteins
        contents.arrays |= total.arrays()
    return contents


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
    readers = {
        "design": read_design,
        "normalize_to": read_names,
        "proteins": read_names,
        "adjust_to": read_total,
    }
    given = {name: value for name in readers if (value := getattr(settings, name)) is not None}
    return settings.updated(
        **{name: readers[name](value, settings) for name, value in given.items()}
    )
