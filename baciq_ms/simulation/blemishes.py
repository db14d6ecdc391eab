"""What a real export holds besides good spectra, and what filtering must remove."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..table import SpectrumTable
from .names import tryptic_peptides

#: The spectra added of each kind, as a share of the good ones.
_SHARES = {"decoy": 0.01, "contaminant": 0.02, "shared": 0.03, "impure": 0.08}
_CONTAMINANTS = ("SIMKERATIN", "SIMTRYPSIN", "SIMALBUMIN")
_FAINTEST = 1.0  # S/N below which no peak is recorded


def add_blemishes(table: SpectrumTable, seed: int = 0) -> SpectrumTable:
    """Return the table with decoys, contaminants, shared peptides and impure spectra mixed in.

    Its own spectra get a purity above 0.75, so the default filters leave exactly those. All get
    genes, descriptions and injection times, and lose reporters below the noise.

    >>> from baciq_ms.simulation import simulate
    >>> len(add_blemishes(simulate(10, 100).table))
    114
    """
    rng = np.random.default_rng(seed)
    kinds = np.repeat(
        ["good", *_SHARES], [len(table), *(round(len(table) * x) for x in _SHARES.values())]
    )
    copied = rng.integers(len(table), size=len(kinds) - len(table))
    grown = table.take(np.concatenate([np.arange(len(table)), copied]))
    spectra, signal = grown.spectra.copy(), grown.signal
    is_a = {kind: kinds == kind for kind in _SHARES}

    # A share of an impure spectrum's ions come from other peptides, which are level on the whole.
    purity = np.where(
        is_a["impure"], rng.uniform(0.3, 0.7, len(kinds)), 1 - 0.2 * rng.beta(1, 4, len(kinds))
    )
    foreign = np.select([is_a["impure"], is_a["decoy"]], [1 - purity, 1.0], 0.0)[:, None]
    background = signal.sum(axis=1, keepdims=True) * table.signal.sum(axis=0) / table.signal.sum()
    signal = (1 - foreign) * signal + foreign * background
    # Contaminants follow the handling of each channel, not its sample.
    signal[is_a["contaminant"]] *= rng.lognormal(0, 1, len(table.channels))
    signal[len(table) :] *= rng.lognormal(0, 0.05, signal[len(table) :].shape)

    spectra["gene"] = spectra["protein"].str.replace(r"^SIM0*", "Sim", regex=True)
    spectra["description"] = "Simulated protein GN=" + spectra["gene"]
    foreign_rows = is_a["decoy"] | is_a["contaminant"]
    spectra.loc[foreign_rows, ["gene", "description"]] = ""
    renamed = foreign_rows | is_a["shared"]
    spectra.loc[renamed, "peptide"] = "M" + tryptic_peptides(int(renamed.sum()), rng)
    spectra.loc[is_a["contaminant"], "protein"] = rng.choice(
        _CONTAMINANTS, is_a["contaminant"].sum()
    )
    proteins = np.unique(table.spectra["protein"].to_numpy())
    own = spectra["protein"].to_numpy()[is_a["shared"]]
    neighbours = proteins[np.searchsorted(proteins, own) - 1]
    spectra.loc[is_a["shared"], "protein"] = own + ";" + neighbours
    for flag in ("decoy", "contaminant", "shared"):
        spectra[flag] = is_a[flag]
    spectra["purity"] = purity
    spectra["injection_time"] = np.minimum(rng.lognormal(np.log(50), 0.6, len(kinds)), 150)

    mixed = replace(grown, spectra=spectra, signal=np.where(signal < _FAINTEST, 0, signal))
    return _rescanned(mixed)


def _rescanned(table: SpectrumTable) -> SpectrumTable:
    """Order the spectra by run and time, and give each its own scan."""
    runs = pd.factorize(table.spectra["run"], sort=True)[0]
    ordered = table.take(np.lexsort((table.spectra["retention_time"], runs)))
    scans = 2 * ordered.spectra.groupby("run").cumcount() + 2
    return replace(ordered, spectra=ordered.spectra.assign(scan=scans))
