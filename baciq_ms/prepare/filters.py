"""Which spectra enter the model, and how many each rule removed."""

import numpy as np
import pandas as pd

from ..arrays import Bools, Ints
from ..errors import BaciqError
from ..notes import Note, Removal
from ..settings import USUAL_PURITY, Settings
from ..table import SpectrumTable
from .labels import form_names, labelling_notes, untagged
from .repeats import repeated_scans
from .sharing import unusable_shared

_LEAST_TO_WARN = 20  # rows
_USUAL_DECOYS = 0.06  # per target; the most that a search cut at 5% FDR leaves


def filter_spectra(
    table: SpectrumTable, total: np.ndarray, settings: Settings
) -> tuple[Bools, list[Removal]]:
    """Return the rows to keep. ``total`` is each row's signal in the channels in use.

    A spectrum is counted under the first rule that it fails.
    """
    spectra = table.spectra
    # Co-isolated peptides do not reach a complement cluster, so TMTc+ needs no purity filter.
    least_purity = 0 if (settings.method or table.method) == "tmtc" else settings.min_purity
    if least_purity is None:
        least_purity = 0 if settings.corrects else USUAL_PURITY
    weaker, mixed, scan = repeated_scans(table)
    once = not settings.keep_repeats
    rules = [
        ("unidentified", spectra["protein"] == "", ""),
        ("decoys", spectra["decoy"] & (not settings.keep_decoys), "--keep-decoys"),
        (
            "contaminants",
            spectra["contaminant"] & (not settings.keep_contaminants),
            "--keep-contaminants",
        ),
        ("peptides without a site", (spectra["site"] == "") & (settings.by == "site"), ""),
        ("shared peptides", unusable_shared(table, settings.shared_rule), "--keep-shared"),
        # A purity computed from "25% interference" must not miss 0.75 by a rounding error.
        (f"purity below {least_purity:g}", spectra["purity"] < least_purity - 1e-9, "--min-purity"),
        ("no reporter signal", total == 0, ""),
        (f"signal below {settings.min_signal:g}", total < settings.min_signal, "--min-signal"),
        ("peptides without a tag", untagged(table), ""),
        ("weaker matches of a scan", weaker & once, "--keep-repeats"),
        ("scans that match several proteins", mixed & ~spectra["shared"] & once, "--keep-repeats"),
    ]
    keep = np.ones(len(table), dtype=bool)
    removed, options = [], []
    for reason, failed, option in rules:
        dropped = keep & np.asarray(failed)
        keep &= ~dropped
        if dropped.any():
            removed.append(Removal(reason, int(dropped.sum())))
            if option and option not in options:
                options.append(option)
    if not keep.any():
        counts = ", ".join(f"{step.reason}: {step.count:,}" for step in removed) or "it has none"
        fix = (
            f"Change the filters with {' or '.join(options)}."
            if options
            else "Give identifications with the spectra, and check that they were quantified."
        )
        raise BaciqError(f"No spectra of {table.name} are left after filtering ({counts}). {fix}")
    if once and (repeats := _later_rows(spectra, scan, keep)).any():
        keep &= ~repeats
        removed.append(Removal("repeats of a scan", int(repeats.sum())))
    if (formless := form_names(table, keep)[1]).any():
        keep &= ~formless
        removed.append(Removal("peptides that cannot show their SILAC form", int(formless.sum())))
    return keep, removed


def _later_rows(spectra: pd.DataFrame, scan: Ints, keep: Bools) -> Bools:
    """Mark all but one of the rows that are left of each scan, whatever their order."""
    order = ["protein", "peptide", "modified", "site"]
    rows = spectra.loc[keep & (scan >= 0)].sort_values(order).index
    later = np.zeros(len(spectra), bool)
    later[rows] = pd.Series(scan[rows]).duplicated()
    return later


def filter_notes(
    table: SpectrumTable, removed: list[Removal], keep: Bools, settings: Settings
) -> list[Note]:
    """Say what was removed, and warn if what is left is little, misidentified or copied."""
    kept = int(keep.sum())
    total = kept + sum(step.count for step in removed)
    lines = "".join(f"\n{step.count:>10,}  {step.reason}" for step in removed)
    summary = f"Kept {kept:,} of {total:,} spectra."
    notes = [Note(f"{summary} Removed:{lines}" if lines else summary), *labelling_notes(table)]
    identified = total - sum(step.count for step in removed if "unidentified" in step.reason)
    if kept < 0.2 * identified:
        text = "Less than a fifth of the identified spectra are left. See what removed them."
        notes.append(Note(text, warning=True))
    decoy = table.spectra["decoy"][table.spectra["protein"] != ""]
    decoys, targets = int(decoy.sum()), int((~decoy).sum())
    if decoys >= _LEAST_TO_WARN and decoys > max(_USUAL_DECOYS, 2 * settings.fdr) * targets:
        text = (
            f"{table.name} has {decoys:,} decoys beside {targets:,} other matches, so it seems "
            "not to be filtered, and about as many of those are misidentified. Cut it at 1% FDR "
            "first, in the search or by its score or PEP."
        )
        notes.append(Note(text, warning=True))
    if not settings.keep_repeats and (copies := _copies(table, keep)) > _LEAST_TO_WARN + kept / 50:
        text = (
            f"{copies:,} rows of {table.name} repeat the values of another row of their protein. "
            "If they are one spectrum, its ions count twice and the intervals are too narrow. "
            "Remove the copies, or give each row its run and scan."
        )
        notes.append(Note(text, warning=True))
    return notes


def _copies(table: SpectrumTable, keep: Bools) -> int:
    """Count repeated rows among those with too many and too large values to agree by chance."""
    signal = table.signal
    telling = keep & (np.count_nonzero(signal, axis=1) >= 4) & (signal.sum(axis=1) > 100)
    digests = pd.Series(np.einsum("ij,j->i", signal, np.sqrt(np.arange(signal.shape[1]) + np.pi)))
    alike = digests[telling].duplicated(keep=False)
    rows = alike.index[alike]
    return int(table.spectra.loc[rows, ["protein"]].assign(digest=digests[rows]).duplicated().sum())
