"""Whether to keep the shared peptides that a search gives to one protein, on the CPTAC set.

    python benchmarks/shared_peptides.py [--truth FOLDER]

Replicates show whether intervals still hold. Only a real change can show whether a shared peptide
follows its protein, so the two tumours are compared too.
"""

import argparse
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from accuracy import TRUTH

from baciq_ms import SpectrumTable, quantify, read


def compare(table: SpectrumTable, a: list[str], b: list[str], shared: str) -> pd.DataFrame:
    """Return the estimates of b against a."""
    signal = table.signal[:, [table.channels.index(name) for name in a + b]]
    table = replace(table, signal=signal, channels=(*a, *b))
    design = pd.DataFrame({"channel": a + b, "condition": ["A"] * len(a) + ["B"] * len(b)})
    summary = quantify(table, design=design, shared=shared).summary
    return summary.dropna(subset="log2_ratio").set_index("protein")


def agreement(unique: pd.DataFrame, shared: pd.DataFrame) -> str:
    """Say how often two estimates of a protein differ by no more than their intervals allow."""
    both = unique.index.intersection(shared.index)
    one, other = unique.loc[both], shared.loc[both]
    reach = [(rows["log2_ratio_high"] - rows["log2_ratio_low"]) / 2 for rows in (one, other)]
    agree = (one["log2_ratio"] - other["log2_ratio"]).abs() < np.hypot(*reach)
    return f"Shared and unique peptides agree for {agree.mean():.1%} of {len(both):,} proteins"


def main() -> None:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--truth", type=Path, default=TRUTH)
    table = read(parser.parse_args().truth / "cptac_psm.tsv.gz")
    logging.getLogger("baciq_ms").setLevel(logging.ERROR)
    tumours = [[name for name in table.channels if key in name] for key in ("W2.", "W16.")]
    shared = table.spectra["shared"].to_numpy()
    print(f"{shared.mean():.0%} of the spectra are of shared peptides")
    for rule in ("drop", "assigned"):
        null = pd.concat(compare(table, names[:2], names[2:], rule) for names in tumours)
        covered = ((null["log2_ratio_low"] < 0) & (null["log2_ratio_high"] > 0)).mean()
        count = len(compare(table, *tumours, rule))
        print(f"--shared {rule}: {count:,} estimates; replicates are covered {covered:.1%}")
    parts = (compare(table.take(rows), *tumours, "assigned") for rows in (~shared, shared))
    print(agreement(*parts))


if __name__ == "__main__":
    main()
