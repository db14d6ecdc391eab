"""A small simulated experiment whose names would trip a file format or a spreadsheet."""

from dataclasses import replace

import numpy as np

from baciq_ms import quantify
from baciq_ms.simulation import simulate

PROTEINS = ["=1+1", "NA", "007", "Å/β <b>", "P1;P2", '"=2*2"', "@x,y", "tab\there"]
COVARIATES = {
    "age (y)/10": [3.1, 4.5, 2.2, 6.0, 5.5, 2.9, 4.1, 3.3],
    "sample_levels": list("abababab"),
    "Größe": [1.0, 5, 2, 2, 7, 3, 1, 9],
}


def odd_result(**options):
    """Two comparisons; the last protein has signal only in a third condition."""
    table, design, _ = simulate(30, 240, conditions=["drug+", "drug-", "a/b"], replicates=3, seed=4)
    names = dict(zip(sorted(set(table.spectra["protein"])), PROTEINS, strict=False))
    protein = table.spectra["protein"].replace(names)
    signal = table.signal.copy()
    signal[np.ix_(protein == "SIM00030", range(6))] = 0
    spectra = table.spectra.assign(protein=protein, gene="g" + protein, description="-5 fold\nup")
    design = design[:8].assign(**COVARIATES)
    options = {"design": design, "multiplier": 2, "draws": 200} | options
    return quantify(replace(table, spectra=spectra, signal=signal), **options)
