"""What gets a result, of any kind of feature, and finding one by a user's name for it."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import Bools, Ints
from ..errors import BaciqError, listing
from ..features import FEATURES
from ..notes import Note
from ..peptides.sites import positions_in
from ..settings import Settings
from ..table import SpectrumTable
from .sharing import members, with_gene_sharing, with_genes, with_razor
from .sites import with_sites

_SILAC_FORM = r"(_(?:light|medium|heavy))$"


def with_features(table: SpectrumTable, settings: Settings, notes: list[Note]) -> SpectrumTable:
    """Return the table with the protein, gene or site that each spectrum is to count for."""
    if settings.keep_shared and settings.shared is not None:
        raise BaciqError(
            f"--keep-shared and --shared {settings.shared} contradict each other. Give one."
        )
    if settings.by == "site":  # a site stays with the protein that its position is counted in
        return with_sites(table, settings, notes)
    if settings.by == "gene":
        table = with_gene_sharing(table)
    if settings.shared_rule == "razor":
        table = with_razor(table)
    return with_genes(table, notes) if settings.by == "gene" else table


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
    elif by == "gene":
        form = key.str.extract(_SILAC_FORM, expand=False).fillna("")
        gene = spectra["gene"].str.replace(_SILAC_FORM, "", regex=True)
        key = gene + form
        spectra = spectra.assign(gene=key, protein=key.map(_proteins_of(key, spectra["protein"])))
    if by == "site":
        codes, keys = _number_sites(key, spectra["site"])
    else:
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


def _proteins_of(genes: "pd.Series[str]", proteins: "pd.Series[str]") -> dict[str, str]:
    found: dict[str, set[str]] = {}
    for gene, protein in set(zip(genes.tolist(), proteins.tolist(), strict=True)):
        found.setdefault(gene, set()).update(members(protein))
    return {gene: ";".join(sorted(names)) for gene, names in found.items()}


def _number_sites(
    proteins: "pd.Series[str]", sites: "pd.Series[str]"
) -> tuple[Ints, "pd.Index[str]"]:
    """Number the sites by protein and position. A key is P04637_S15, as in MSstatsPTM."""
    codes, keys = pd.factorize(proteins.to_numpy(object) + "_" + sites.to_numpy(object))
    first = np.unique(codes, return_index=True)[1]
    pairs = zip(proteins.iloc[first].tolist(), sites.iloc[first].tolist(), strict=True)
    places = [(protein, positions_in(site), site) for protein, site in pairs]
    order = np.array(sorted(range(len(keys)), key=places.__getitem__))
    return np.argsort(order)[codes], pd.Index(keys[order])


def matches(names: Sequence[str], proteins: pd.DataFrame) -> list[Ints]:
    """For each name, the rows that it means: by key, else by member, accession or gene."""
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    genes = proteins["gene"] if "gene" in proteins else [""] * len(proteins)
    sites = proteins["site"] if "site" in proteins else [""] * len(proteins)
    for row, (key, name, gene, site) in enumerate(
        zip(proteins.index, proteins["protein"], genes, sites, strict=True)
    ):
        for whole in {key, name}:
            exact.setdefault(whole, []).append(row)
        parts = {*re.split(r"\s*;\s*", f"{name};{gene}".upper())}
        parts |= {re.sub("_(LIGHT|MEDIUM|HEAVY)$", "", part) for part in parts}
        parts |= {field for part in parts for field in part.split("|")} - {"SP", "TR"}
        if site:
            parts |= {f"{part}_{site.upper()}" for part in parts}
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
