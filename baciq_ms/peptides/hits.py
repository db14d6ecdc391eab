"""The one way from a search's hits to its table of identifications."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import nan

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..errors import BaciqError, listing
from ..notes import Note
from ..settings import Settings
from ..table import SpectrumTable
from .accessions import marked_accessions
from .parsimony import Group, assign_groups
from .ranking import Hit, best_rows, standing_of, top_ranked
from .scores import ScoreColumns, fails_fdr, q_from_decoys, q_from_probabilities

_COPIED = (
    *("run", "scan", "peptide", "modified", "charge", "precursor_mz", "retention_time"),
    "site_probabilities",
)


@dataclass(frozen=True, eq=False, repr=False)
class Identifications(SpectrumTable):
    """The accepted hits of one file, with what it takes to group proteins over several files.

    Attributes
    ----------
    candidates
        For each peptide, the proteins that hold it.
    groups, descriptions
        The file's own protein groups, and its descriptions by accession.
    runs, searched
        All runs, also those in which nothing was accepted, and how many spectra had a hit.
    native_ids, standing
        For each row, ``Hit.native_id``, and its place by quality: 0 is best, and ties are equal.
    failed
        For TMTc+, the best hits that were not accepted. Their mass and tags still say where the
        cluster is, so their spectra can stay in the table, unidentified.
    """

    candidates: Mapping[str, frozenset[str]] = field(kw_only=True)
    groups: tuple[Group, ...] = field(kw_only=True)
    descriptions: Mapping[str, str] = field(kw_only=True)
    runs: tuple[str, ...] = field(kw_only=True)
    searched: int = field(default=0, kw_only=True)
    native_ids: Sequence[str] = field(default=(), kw_only=True)
    standing: Sequence[int] = field(default=(), kw_only=True)
    failed: pd.DataFrame | None = field(default=None, kw_only=True)


def identify(
    hits: Iterable[Hit],
    settings: Settings,
    name: str,
    *,
    groups: Sequence[Group] = (),
    descriptions: Mapping[str, str] | None = None,
    main_scores: Mapping[str, bool] | None = None,
    decoy_proteins: Collection[str] = (),
) -> Identifications:
    """Keep each spectrum's best hit, cut at ``settings.fdr``, and assign protein groups.

    Parameters
    ----------
    groups, descriptions
        The file's protein groups and descriptions, if it has them.
    main_scores
        The scores that the file ranks by, each with whether higher is better, if it says.
    decoy_proteins
        The accessions that the file declares to be decoys, whatever their names.
    """
    found = top_ranked(hits)
    if not found:
        raise BaciqError(f"{name} holds no identifications. Check that the search finished.")
    if not any(hit.proteins for hit in found):
        raise BaciqError(
            f"{name} names no proteins for its peptides. Map them to the database first, for "
            "example with OpenMS's PeptideIndexer."
        )
    decoys = _marked("decoy", (protein for hit in found for protein in hit.proteins))
    decoys.update(decoy_proteins)
    decoy = np.array([hit.decoy or set() < set(hit.proteins) <= decoys for hit in found])
    columns = ScoreColumns([hit.scores for hit in found])
    given, main = columns.q_values(), columns.main_score(decoy, main_scores or {})
    standing = standing_of(len(found), given, None if main is None else main[1])
    best, tied = best_rows(found, decoy, standing)
    found, decoy = [found[row] for row in best], decoy[best]
    wrong = columns.error_probabilities()
    if given is not None:
        q, basis = given[best], "its q-values"
    elif main is not None and decoy.any():
        q, basis = q_from_decoys(main[1][best], decoy), f"decoys and {main[0]}"
        q[np.isnan(main[1][best])] = nan
    elif wrong is not None:
        q, basis = q_from_probabilities(wrong[best]), "its probabilities"
    else:
        q, basis = np.zeros(len(found)), ""
    rejected = np.array([hit.rejected for hit in found])
    # Some writers mark every hit as failing when no threshold was set.
    passing = ~fails_fdr(q, settings.fdr)
    accepted = passing & (~rejected | rejected.all() | (settings.fdr == 1))
    notes = [_note(name, basis, accepted, decoy, settings.fdr, int((passing & ~accepted).sum()))]
    runs = tuple(dict.fromkeys(hit.run for hit in found))
    scored = {found[row].run for row in np.flatnonzero(np.isfinite(q) | accepted)}
    if unscored := [run for run in runs if run not in scored]:
        text = (
            f"{name} was cut by {basis}, which the hits of {listing(unscored, 3)} lack, so none of "
            "those was accepted. Give each search as a file of its own."
        )
        notes.append(Note(text, warning=True))
    if mixed := int((accepted & tied).sum()):
        text = f"{name}: {mixed:,} spectra match peptides of different proteins equally well"
        notes.append(
            Note(f"{text}, and count as unidentified.", warning=mixed > 0.1 * accepted.sum())
        )
    accepted &= ~tied
    kept = [hit for hit, keep in zip(found, accepted, strict=True) if keep]
    failed = [hit for hit, keep in zip(found, accepted, strict=True) if not keep]
    candidates = _candidates(kept, decoys)
    notes += _unnamed_proteins(kept, candidates, name)
    table = Identifications(
        _frame(kept).assign(decoy=decoy[accepted]),
        np.empty((len(kept), 0)),
        (),
        "intensity",
        notes=tuple(notes),
        candidates=candidates,
        native_ids=[hit.native_id for hit in kept],
        standing=standing[best][accepted].tolist(),
        groups=tuple(groups),
        descriptions=descriptions or {},
        searched=len(found),
        failed=_frame(failed) if failed and settings.method == "tmtc" else None,
        runs=runs,
    )
    return group_proteins([table])[0]


def _frame(hits: Sequence[Hit]) -> pd.DataFrame:
    return pd.DataFrame({column: [getattr(hit, column) for hit in hits] for column in _COPIED})


def group_proteins(tables: Sequence[Identifications]) -> list[Identifications]:
    """Assign protein groups from the peptides of all these files together.

    Fractions are searched one by one, and a protein must get the same group in each.
    """
    candidates: dict[str, frozenset[str]] = defaultdict(frozenset)
    descriptions: dict[str, str] = {}
    for table in tables:
        descriptions |= table.descriptions
        for peptide, proteins in table.candidates.items():
            candidates[peptide] |= proteins
    assigned = assign_groups(candidates, _merged(group for t in tables for group in t.groups))
    contaminants = _marked("contaminant", (p for group, _ in assigned.values() for p in group))
    columns = pd.DataFrame(
        [
            (
                ";".join(group),
                descriptions.get(group[0], ""),
                not contaminants.isdisjoint(group),
                shared,
            )
            for group, shared in assigned.values()
        ],
        index=list(assigned),
        columns=["protein", "description", "contaminant", "shared"],
    )
    return [
        replace(
            table, spectra=table.spectra.drop(columns=columns.columns).join(columns, on="peptide")
        )
        for table in tables
    ]


def _merged(groups: Iterable[Group]) -> list[Group]:
    """Drop groups that a smaller one overlaps: a file with more peptides told its members apart."""
    taken: set[str] = set()
    kept = []
    for group in sorted(dict.fromkeys(groups), key=len):
        if group and taken.isdisjoint(group):
            kept.append(group)
            taken.update(group)
    return kept


def _marked(flag: str, accessions: Iterable[str]) -> set[str]:
    """Return the accessions whose names mark them as decoys, or as contaminants."""
    names = np.array(list(set(accessions)), dtype=object)
    marks = marked_accessions(names).get(flag)
    return set() if marks is None else set(names[marks])


def _candidates(hits: Iterable[Hit], decoys: set[str]) -> dict[str, frozenset[str]]:
    proteins: dict[str, set[str]] = defaultdict(set)
    for hit in hits:
        proteins[hit.peptide].update(hit.proteins)
    return {peptide: frozenset(names - decoys or names) for peptide, names in proteins.items()}


def _unnamed_proteins(
    hits: Iterable[Hit], candidates: Mapping[str, Collection[str]], name: str
) -> list[Note]:
    peptides = {hit.peptide for hit in hits if hit.unnamed_proteins}
    if not (count := sum(len(candidates[peptide]) == 1 for peptide in peptides)):
        return []
    text = (
        f"{name} names only one of the proteins of {count:,} peptides that lie in several, so "
        "these count as unique to it. Have the search report them all (MSFragger: "
        "report_alternative_proteins = 1)."
    )
    return [Note(text, warning=True)]


def _note(name: str, basis: str, accepted: Bools, decoy: Bools, fdr: float, rejected: int) -> Note:
    if not basis:
        lack = "no score that ranks its decoys" if decoy.any() else "no decoys"
        how = "by the file's own threshold alone" if rejected else "unfiltered"
        text = (
            f"{name} has no q-values and {lack}, so its {accepted.sum():,} identifications were "
            f"taken {how}. Make sure that they were cut to a false discovery rate before."
        )
        return Note(text, warning=True)
    text = (
        f"{name}: {accepted.sum():,} of {len(accepted):,} identifications pass a false discovery "
        f"rate of {fdr * 100:g}%, by {basis}."
    )
    if rejected:
        text += f" Another {rejected:,} would, but fail the file's own threshold."
    targets = int((accepted & ~decoy).sum())
    if basis.startswith("decoys") and 0 < targets * fdr < 1:
        return Note(f"{text} That is too few for decoys to vouch for the rate.", warning=True)
    return Note(text, warning=not targets)
