"""Which modification site each spectrum measures."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import BaciqError, listing
from ..files.sheet import Texts
from ..notes import Note
from ..peptides.modifications import UNPLACED
from ..peptides.sites import (
    Sites,
    is_modification,
    localise,
    modifications_of,
    probabilities_of,
    site_name,
)
from ..settings import Settings
from ..table import SpectrumTable

#: MSstatsPTM's names, such as P04637_S15_S20. No accession ends like this: those have O, P or Q.
_PROTEIN_AND_SITES = re.compile(r"(.+?)_((?:[CDEHKMNRSTWY][1-9]\d{0,4}_?)+)")
_NEARLY_ALL = 0.9
#: Where a modification can sit, even if no search has placed it there.
_RESIDUES = {"phospho": "STY", "oxidation": "M", "deamidated": "NQ"}


def with_sites(table: SpectrumTable, settings: Settings, notes: list[Note]) -> SpectrumTable:
    """Return the table with its column ``site`` filled, except for unmodified peptides."""
    spectra = table.spectra
    if (spectra["site"] != "").any():
        notes.append(Note("The sites are taken as the input names them."))
        probability = pd.to_numeric(spectra["site_probabilities"], errors="coerce")
        unsure = (probability < settings.min_site_probability) & (spectra["site"] != "")
        site = spectra["site"].mask(unsure, spectra["site"] + "?")
        return replace(table, spectra=spectra.assign(site=site))
    if (named := _sites_in_names(spectra["protein"])) is not None:
        notes.append(Note("The sites are taken from the ends of the proteins' names."))
        return replace(table, spectra=spectra.assign(protein=named[0], site=named[1]))
    return replace(table, spectra=spectra.assign(site=_from_peptides(table, settings, notes)))


def _sites_in_names(proteins: "pd.Series[str]") -> tuple[Texts, Texts] | None:
    codes, names = pd.factorize(proteins.to_numpy())
    found = [_PROTEIN_AND_SITES.fullmatch(name) for name in names]
    if sum(map(bool, found)) <= _NEARLY_ALL * np.count_nonzero(names != ""):
        return None
    pairs = [
        (match[1], "+".join(re.findall(r"[A-Z]\d+", match[2]))) if match else (name, "")
        for name, match in zip(names, found, strict=True)
    ]
    protein, site = np.array(pairs, object)[codes].T
    return protein, site


def _from_peptides(table: SpectrumTable, settings: Settings, notes: list[Note]) -> Texts:
    spectra, wanted = table.spectra, settings.modification
    identified = spectra.loc[(spectra["protein"] != "") & (spectra["peptide"] != "")]
    listed = {form: modifications_of(form) for form in pd.unique(identified["modified"].to_numpy())}
    placed = {
        form: positions
        for form, found in listed.items()
        if (positions := [at for at, name in found if is_modification(name, wanted)])
    }
    if not placed:
        seen = Counter(name for found in listed.values() for _, name in found)
        raise _no_sites(table, wanted, [name for name, _ in seen.most_common()])
    rows = identified.loc[identified["modified"].isin(list(placed))]
    sites = _localised(rows, placed, listed, settings, notes)
    names = np.full(len(table), "", object)
    names[rows.index] = _names(rows, sites)
    real = ~(rows["decoy"] | rows["contaminant"])
    if unplaced := int((real & (rows["peptide_start"] < 1)).sum()):
        fix = "Give" if settings.fasta is None else "The FASTA file lacks them. Give"
        text = (
            f"{unplaced:,} of {real.sum():,} modified spectra of {table.name} have no position in "
            "their protein, so their sites are counted within a peptide, as in S2 in ASPK. "
            f"{fix} the database of the search with --fasta."
        )
        notes.append(Note(text, warning=True))
    return names


def _no_sites(table: SpectrumTable, wanted: str, seen: list[str]) -> BaciqError:
    if seen:
        return BaciqError(
            f"No peptide of {table.name} has the modification {wanted}. It has {listing(seen)}. "
            "Choose one with --modification."
        )
    return BaciqError(
        f"--by site needs modified peptides, and {table.name} shows no modification. Export the "
        "modifications too, or add a column named site with entries such as S15."
    )


def _localised(
    rows: pd.DataFrame,
    placed: dict[str, list[int]],
    listed: dict[str, list[tuple[int, str]]],
    settings: Settings,
    notes: list[Note],
) -> list[Sites]:
    """Place each row's modifications by their probabilities, or else as the search did."""
    peptides, forms = rows["peptide"].tolist(), rows["modified"].tolist()
    wanted, threshold = settings.modification, settings.min_site_probability
    residues = {
        peptide[at - 1]
        for form, peptide in dict(zip(forms, peptides, strict=True)).items()
        for at in placed[form]
        if 0 < at <= len(peptide)
    }
    residues.update(*(usual for name, usual in _RESIDUES.items() if is_modification(name, wanted)))
    # Most rows repeat another, so each case is worked out once.
    columns = [rows[name].tolist() for name in ("run", "site_probabilities")]
    cases = list(zip(peptides, forms, *columns, strict=True))
    repeats = Counter(cases)
    probabilities = [probabilities_of(cell, peptide, residues) for peptide, _, _, cell in repeats]
    scored_runs = {
        run for (_, _, run, _), given in zip(repeats, probabilities, strict=True) if given
    }
    of_case, unscored = {}, 0
    for case, given in zip(repeats, probabilities, strict=True):
        peptide, form, run, _ = case
        inner = [at for at in placed[form] if at not in (0, len(peptide) + 1)]
        ends = [at for at in placed[form] if at not in inner]
        if sum(given.values()) > len(inner) + 0.5:  # some are those of another modification
            others = {at for at, _ in listed[form]} - set(inner)
            given = {at: value for at, value in given.items() if at not in others}
        if given and inner:
            found = localise(len(inner), given, threshold)
        elif run in scored_runs and threshold > 0:  # the program could not tell
            found = _among_residues(peptide, [UNPLACED] * len(inner), residues)
        else:
            found = _among_residues(peptide, inner, residues)
            if sum(map(peptide.count, residues)) > len(inner) > 0:
                unscored += repeats[case]
        of_case[case] = found._replace(sure=tuple(sorted([*ends, *found.sure]))) if ends else found
    sites = [of_case[case] for case in cases]
    notes += _localisation_notes(sites, bool(scored_runs), unscored, settings)
    return sites


def _among_residues(peptide: str, positions: list[int], residues: set[str]) -> Sites:
    """Take positions as they are. An unplaced modification may be on any residue that is left."""
    sure = tuple(sorted(at for at in positions if at != UNPLACED))
    if not (doubtful := len(positions) - len(sure)):
        return Sites(sure)
    free = [at for at, residue in enumerate(peptide, 1) if residue in residues and at not in sure]
    if len(free) == doubtful:
        return Sites(tuple(sorted([*sure, *free])))
    return Sites(sure, doubtful, tuple(free))


def _localisation_notes(
    sites: list[Sites], scored: bool, unscored: int, settings: Settings
) -> list[Note]:
    text = f"{len(sites):,} spectra have the modification {settings.modification}."
    if scored:
        text += (
            f" In {sum(found.doubtful > 0 for found in sites):,}, a site's probability is below "
            f"{settings.min_site_probability:g}. Such forms stay apart, named as in S15/T17?."
        )
    if not unscored:
        return [Note(text)]
    warning = (
        f"{unscored:,} spectra could be modified on another residue, and have no localisation "
        "probabilities. Their sites are those that the search chose, which may be wrong."
    )
    return [Note(text), Note(warning, warning=settings.min_site_probability > 0)]


def _names(rows: pd.DataFrame, sites: list[Sites]) -> list[str]:
    columns = [rows[name].tolist() for name in ("protein", "peptide", "peptide_start")]
    cases = list(zip(*columns, sites, strict=True))
    unplaced: dict[str, set[str]] = defaultdict(set)
    for protein, peptide, start, _ in cases:
        if start < 1:
            unplaced[protein].add(peptide)
    names = {}
    for case in set(cases):
        protein, peptide, start, found = case
        if start < 1:
            names[case] = _name_in_peptide(peptide, found, unplaced[protein])
        else:
            names[case] = site_name(peptide, found, start)
    return [names[case] for case in cases]


def _name_in_peptide(peptide: str, sites: Sites, known: set[str]) -> str:
    """Count from the shortest known peptide that holds the sites, so that missed cleavages join."""
    positions = [*sites.sure, *sites.candidates] or [0]
    holders = [
        part
        for part in known
        if peptide.count(part) == 1
        and peptide.find(part) < min(positions)
        and max(positions) <= peptide.find(part) + len(part)
    ]
    shortest = min(holders, key=lambda part: (len(part), part), default=peptide)
    return f"{site_name(peptide, sites, 1 - peptide.find(shortest))} in {shortest}"
