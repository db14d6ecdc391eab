"""What sets hits apart from the other quantified proteins: annotations and signal peptides.

p = P(X >= hits with the term),    X ~ Hypergeometric(background, those with the term, hits)
"""

from collections import defaultdict
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu

from ..errors import BaciqError, listing
from ..inference.multiplicity import benjamini_hochberg
from ..inference.overlap import overlap
from ..notes import Note
from .annotations import Annotations, name_keys
from .hits import HitList

# fmt: off
#: The hydropathy scale of Kyte and Doolittle.
HYDROPATHY = {
    "I": 4.5, "V": 4.2, "L": 3.8, "F": 2.8, "C": 2.5, "M": 1.9, "A": 1.8, "G": -0.4, "T": -0.7,
    "S": -0.8, "W": -0.9, "Y": -1.3, "P": -1.6, "H": -3.2, "E": -3.5, "Q": -3.5, "D": -3.5,
    "N": -3.5, "K": -3.9, "R": -4.5,
}
# fmt: on
_PROPERTIES = ("hydrophobicity", "gly_pro")
_FEWEST_SIGNALS = 3


def enrich_terms(found: HitList, annotations: Annotations) -> tuple[pd.DataFrame, list[Note]]:
    """Test every term that a quantified protein has, those without a hit included."""
    members, matched = defaultdict(set), 0
    for protein in found.background:
        own, genes = name_keys(protein), name_keys(found.genes.get(protein, ""))
        sets = [annotations.terms[key] for key in own + genes if key in annotations.terms]
        sets = sets or [annotations.genes[key] for key in own + genes if key in annotations.genes]
        matched += bool(sets)
        for term in set().union(*sets):
            members[term].add(protein)
    if not members:
        raise BaciqError(
            f"No quantified protein has an annotation. Proteins: {listing(found.background, 3)}; "
            f"annotated: {listing(annotations.terms, 3)}. Use the same kind of identifier in both."
        )
    table = pd.DataFrame(
        {"comparison": found.comparison, "source": source, "term": term}
        | asdict(overlap(found.hits, proteins, found.background))
        | {"proteins": " | ".join(sorted(found.hits & proteins))}
        for (source, term), proteins in sorted(members.items())
    )
    q_values = benjamini_hochberg(table["p_value"].to_numpy())
    table.insert(table.shape[1] - 1, "q_value", q_values)
    text = (
        f"{found.comparison or 'Hits'}: {len(found.hits):,} of {len(found.background):,} "
        f"quantified proteins, of which {matched:,} are in the annotations; "
        f"{(q_values <= 0.05).sum():,} of {len(table):,} terms have q up to 0.05."
    )
    return table.sort_values("p_value", kind="stable"), [Note(text)]


def signal_peptides(found: HitList, annotations: Annotations) -> pd.DataFrame:
    """Return the mean hydropathy and the Gly/Pro fraction of each protein's signal peptide."""
    rows = []
    for protein in sorted(found.background):
        keys = [key for key in name_keys(protein) if key in annotations.signals]
        if key := next((key for key in keys if key in annotations.sequences), None):
            (start, end), sequence = annotations.signals[key], annotations.sequences[key]
            if not 1 <= start <= end <= len(sequence):
                raise BaciqError(
                    f"The signal peptide {start}..{end} of {key} lies outside its {len(sequence)} "
                    "residues. Use ranges and sequences of one release."
                )
            peptide = sequence[start - 1 : end]
            if scores := [HYDROPATHY[residue] for residue in peptide if residue in HYDROPATHY]:
                gly_pro = (peptide.count("G") + peptide.count("P")) / len(peptide)
                hit = protein in found.hits
                rows.append((found.comparison, protein, hit, peptide, np.mean(scores), gly_pro))
    return pd.DataFrame(rows, columns=["comparison", "protein", "hit", "sequence", *_PROPERTIES])


def compare_signal_peptides(peptides: pd.DataFrame) -> pd.DataFrame:
    """Compare the hits with the other proteins of the background, by the Mann-Whitney test."""
    rows = []
    for comparison, part in peptides.groupby("comparison", sort=False):
        for name in _PROPERTIES:
            hits, others = part[name][part["hit"]], part[name][~part["hit"]]
            enough = min(len(hits), len(others)) >= _FEWEST_SIGNALS
            rows.append(
                {
                    "comparison": comparison,
                    "property": name,
                    "n_hits": len(hits),
                    "n_background": len(part),
                    "mean_hits": hits.mean(),
                    "mean_background": part[name].mean(),
                    "p_value": mannwhitneyu(hits, others).pvalue if enough else np.nan,
                    "note": "" if enough else f"no test: under {_FEWEST_SIGNALS} on one side",
                }
            )
    return pd.DataFrame(rows)


def enrich(
    lists: list[HitList], annotations: Annotations
) -> tuple[dict[str, pd.DataFrame], list[Note]]:
    """Return the table of terms and, given ranges and sequences, those of signal peptides."""
    results = [enrich_terms(found, annotations) for found in lists]
    tables = {"enrichment": pd.concat(table for table, _ in results)}
    notes = [note for _, found in results for note in found]
    if parts := [part for found in lists if len(part := signal_peptides(found, annotations))]:
        tables["signal_peptides"] = pd.concat(parts, ignore_index=True)
        tables["signal_summary"] = compare_signal_peptides(tables["signal_peptides"])
    elif annotations.signals or annotations.sequences:
        text = (
            "Signal peptides were not compared: no quantified protein has both a range under "
            "Signal peptide and a sequence, under Sequence or in --fasta."
        )
        notes.append(Note(text))
    return tables, notes
