"""What gets a result, protein or peptide, and finding one by a user's name for it."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import Bools, Ints
from ..errors import BaciqError, listing
from ..features import FEATURES
from ..notes import Note
from ..table import SpectrumTable


def group_spectra(table: SpectrumTable, keep: Bools, by: str) -> tuple[pd.DataFrame, Ints, Ints]:
    """Return the groups, sorted by key; each spectrum's group or -1; and its peptide's number.

    Modified forms of a peptide are groups of their own, because a site can change alone.
    """
    feature = FEATURES[by]
    spectra = table.spectra.loc[keep, [*feature.key, *feature.annotations]]
    key = spectra["protein"]
    if by == "peptide":
        if (spectra["peptide"] == "").any():
            raise BaciqError(
                f"--by peptide needs every spectrum's peptide, which {table.name} does not give. "
                "Add a column named peptide, or leave the option out."
            )
        form = spectra["modified"].where(spectra["modified"] != "", spectra["peptide"])
        plain = form.groupby(spectra["peptide"]).transform("nunique") == 1
        form = spectra["peptide"].where(plain, form)
        key = form.where(key.groupby(form).transform("nunique") == 1, form + " in " + key)
    codes, keys = pd.factorize(key, sort=True)
    groups = spectra.iloc[np.unique(codes, return_index=True)[1]].set_axis(keys.rename("key"))
    for name in feature.annotations:  # the first row that has one
        given = np.flatnonzero(spectra[name].to_numpy() != "")
        rows, first = np.unique(codes[given], return_index=True)
        values = np.full(len(groups), "", dtype=object)
        values[rows] = spectra[name].to_numpy()[given[first]]
        groups = groups.assign(**{name: values})
    group = np.full(len(table), -1)
    group[keep] = codes
    peptide = pd.factorize(table.spectra["peptide"])[0]
    # A table without peptides has one to a row, as in the paper.
    unnamed = np.flatnonzero(table.spectra["peptide"].to_numpy() == "")
    peptide[unnamed] = len(table) + unnamed
    return groups.loc[:, (groups != "").any()], group, peptide


def matches(names: Sequence[str], proteins: pd.DataFrame) -> list[Ints]:
    """For each name, the rows that it means: by key, else by member, accession or gene."""
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    genes = proteins["gene"] if "gene" in proteins else [""] * len(proteins)
    for row, (key, name, gene) in enumerate(
        zip(proteins.index, proteins["protein"], genes, strict=True)
    ):
        for whole in {key, name}:
            exact.setdefault(whole, []).append(row)
        parts = {*re.split(r"\s*;\s*", f"{name};{gene}".upper())}
        parts |= {re.sub("_(LIGHT|MEDIUM|HEAVY)$", "", part) for part in parts}
        parts |= {field for part in parts for field in part.split("|")} - {"SP", "TR"}
        for part in parts - {""}:
            loose.setdefault(part, []).append(row)
    return [np.array(exact.get(name) or loose.get(name.upper(), []), dtype=int) for name in names]


def find_proteins(
    names: Sequence[str], proteins: pd.DataFrame, option: str, notes: list[Note]
) -> Bools:
    """Return which rows a user's list means, and note the names that mean none."""
    found = matches(names, proteins)
    absent = [name for name, rows in zip(names, found, strict=True) if not len(rows)]
    if len(absent) == len(names):
        raise BaciqError(
            f"None of the names in {option} ({listing(names, 5)}) is among the quantified proteins "
            f"({listing(proteins['protein'].unique(), 5)}). Use the data's accessions or genes."
        )
    if absent:
        text = f"{len(absent):,} of the {len(names):,} names in {option} were not quantified: "
        notes.append(Note(f"{text}{listing(absent, 5)}.", warning=2 * len(absent) > len(names)))
    mask = np.zeros(len(proteins), dtype=bool)
    mask[np.concatenate(found)] = True
    return mask
