"""Peptides that several proteins share, and the genes that proteins belong to."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..arrays import Bools
from ..errors import BaciqError, listing
from ..notes import Note
from ..reading.fields import each
from ..table import SpectrumTable


def members(group: str) -> list[str]:
    """Split a list of accessions or genes."""
    return [name for name in re.split(r"\s*;\s*", group.strip()) if name]


def unusable_shared(table: SpectrumTable, rule: str) -> Bools:
    """Mark the shared peptides that a value of ``Settings.shared_rule`` leaves out."""
    spectra = table.spectra
    shared = spectra["shared"].to_numpy(copy=True)
    if rule in ("keep", "razor") or not shared.any():
        return np.zeros(len(table), bool)
    if rule == "assigned":
        rows = spectra.loc[shared, ["protein", "peptide"]]
        groups = set(spectra["protein"][~shared].unique())  # these are no lists of rivals
        single = [name for name in rows["protein"].unique() if name in groups or ";" not in name]
        once = rows.groupby("peptide")["protein"].transform("nunique") == 1
        shared[rows.index[rows["protein"].isin(single) & once & (rows["peptide"] != "")]] = False
    return shared


def with_razor(table: SpectrumTable) -> SpectrumTable:
    """Give each shared peptide to the one of its proteins that has the most peptides.

    Unique peptides count first, then shared ones, then the order of the names. Where the input
    names one protein, or a group that has peptides of its own, it has made the choice already.
    """
    spectra = table.spectra
    shared = spectra["shared"] & ~spectra["decoy"]
    several = [name for name in spectra["protein"][shared].unique() if ";" in name]
    if not several:
        return table
    peptides = spectra.drop_duplicates(["protein", "peptide", "shared"])
    unique = Counter(peptides["protein"][~peptides["shared"]])
    group_of: dict[str, str] = {
        name: group for group in sorted(unique, key=unique.__getitem__) for name in members(group)
    }
    held = Counter(name for group in peptides["protein"] for name in members(group))

    def owner(listed: str) -> str:
        best = min(
            members(listed),
            key=lambda name: (-unique[group_of.get(name, "")], -held[name], name),
            default=listed,
        )
        return group_of.get(best, best)

    owners = {listed: owner(listed) for listed in several if listed not in unique}
    moved = shared & spectra["protein"].isin(list(owners))
    spectra = spectra.copy()
    for column in ("gene", "description"):  # those of the whole list would mislead
        spectra.loc[moved, column] = [
            _part_of(cell, listed, owners[listed])
            for cell, listed in zip(spectra[column][moved], spectra["protein"][moved], strict=True)
        ]
    spectra.loc[moved, "protein"] = spectra["protein"][moved].map(owners)
    return replace(table, spectra=spectra)


def _part_of(cell: str, listed: str, owner: str) -> str:
    """The owner's item in a cell that has one for each listed protein, or else nothing."""
    names, items = members(listed), members(cell)
    return items[names.index(owner)] if len(names) == len(items) and owner in names else ""


def with_gene_sharing(table: SpectrumTable) -> SpectrumTable:
    """Count a peptide as shared only if its proteins are not known to be of one gene."""
    spectra = table.spectra
    if (spectra["gene"] == "").all():
        raise BaciqError(
            f"--by gene needs genes, which {table.name} does not give. Add a column named gene, or "
            "give --fasta with GN= in its headers."
        )

    def one_gene(proteins: str, genes: str) -> bool:
        names = members(genes)
        return len(members(proteins)) == len(names) > 1 and len(set(names)) == 1

    alike = each(one_gene, spectra["protein"].to_numpy(), spectra["gene"].to_numpy(), kind=bool)
    shared = spectra["shared"] & ~(alike | spectra["one_gene"])
    return replace(table, spectra=spectra.assign(shared=shared))


def with_genes(table: SpectrumTable, notes: list[Note]) -> SpectrumTable:
    """Give all spectra of a protein its gene. A protein without one stands for itself."""
    spectra = table.spectra
    given = spectra.loc[spectra["gene"] != "", ["protein", "gene", "shared"]]
    # A shared peptide may list the genes of its other proteins too.
    first = given.sort_values(["shared", "gene"]).drop_duplicates("protein")
    genes = {
        protein: ";".join(sorted(set(members(cell))))
        for protein, cell in zip(first["protein"], first["gene"], strict=True)
    }
    gene = spectra["protein"].map(genes)
    lacking = spectra["protein"][gene.isna() & ~spectra["decoy"] & (spectra["protein"] != "")]
    if len(names := lacking.unique()):
        text = f"{len(names):,} proteins have no gene and keep their own name: {listing(names, 3)}."
        notes.append(Note(text, warning=len(names) > len(genes)))
    gene = gene.where(gene.notna() & ~spectra["decoy"], spectra["protein"])
    return replace(table, spectra=spectra.assign(gene=gene))
