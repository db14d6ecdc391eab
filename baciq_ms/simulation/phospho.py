"""A phosphoproteome and the total proteome of the same samples."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..files.writing import staged_file, write_table
from ..table import SpectrumTable
from .experiment import simulate
from .exports import write_discoverer
from .names import protein_names, tryptic_peptides

_CONDITIONS = ("control", "treated")
_MISSED_CLEAVAGES, _AMBIGUOUS = 0.15, 0.05  # shares of the spectra


class PhosphoSimulation(NamedTuple):
    """Two plexes with one design, the proteins' sequences, and each site's true changes."""

    phospho: SpectrumTable
    total: SpectrumTable
    design: pd.DataFrame
    sequences: dict[str, str]
    truth: pd.DataFrame


def simulate_phospho(
    n_proteins: int = 80,
    n_sites: int = 200,
    n_spectra: int | None = None,
    *,
    replicates: int = 5,
    changed: float = 0.15,
    site_sd: float = 0.1,
    protein_sd: float = 0.1,
    inherited: bool = True,
    seed: int = 0,
    **options: Any,
) -> PhosphoSimulation:
    """Draw sites that follow their protein and, for a share ``changed``, move on their own too.

    ``n_spectra`` is that of the phosphopeptides (default: three for each site). ``site_sd`` and
    ``protein_sd`` are the variation between samples, in log2. A site has its protein's as well if
    that is ``inherited``. ``options`` go to ``simulate``.
    """
    rng = np.random.default_rng(seed)
    samples = [f"{name}_{number + 1}" for name in _CONDITIONS for number in range(replicates)]
    treated = np.repeat([0, 1], replicates)
    owner = np.sort(rng.integers(n_proteins, size=n_sites))
    of_protein, net = _changes(n_proteins, changed, rng), _changes(n_sites, changed, rng)
    variation = rng.normal(0, protein_sd, (n_proteins, len(samples)))
    of_sites = rng.normal(0, site_sd, (n_sites, len(samples)))
    if inherited:
        of_sites += variation[owner]

    def plex(change: Floats, scatter: Floats, spectra: int) -> SpectrumTable:
        levels, own_seed = np.outer(change, treated) + scatter, int(rng.integers(2**31))
        shape: dict[str, Any] = {"conditions": samples, "replicates": 1, "loading": 0.2} | options
        return simulate(len(change), spectra, levels=levels, seed=own_seed, **shape).table

    total = plex(of_protein, variation, 6 * n_proteins)
    phospho = plex(of_protein[owner] + net, of_sites, n_spectra or 3 * n_sites)
    phospho, sequences, sites = _as_phosphopeptides(phospho, protein_names(n_proteins)[owner], rng)
    design = {"channel": total.channels, "condition": np.take(_CONDITIONS, treated)}
    truth = sites.assign(
        log2_ratio_site=of_protein[owner] + net, log2_ratio_protein=of_protein[owner], net=net
    )
    return PhosphoSimulation(
        phospho, total, pd.DataFrame(design | {"sample": samples}), sequences, truth
    )


def _changes(count: int, changed: float, rng: np.random.Generator) -> Floats:
    """Log2 ratios: 1.4 to 4-fold for a share of them, and as many up as down."""
    ratios, moved = np.zeros(count), rng.choice(count, round(changed * count), replace=False)
    ratios[moved] = rng.uniform(0.5, 2, len(moved)) * (-1) ** np.arange(len(moved))
    return ratios


def _as_phosphopeptides(
    table: SpectrumTable, proteins: np.ndarray, rng: np.random.Generator
) -> tuple[SpectrumTable, dict[str, str], pd.DataFrame]:
    """Make each simulated protein a site: the S of a peptide's STP, with another peptide after."""
    pairs = tryptic_peptides(2 * len(proteins), rng).reshape(-1, 2)
    peptides = [f"{peptide[:3]}STP{peptide[6:]}" for peptide in pairs[:, 0]]
    sequences: dict[str, str] = {}
    starts = []
    for protein, peptide, following in zip(proteins, peptides, pairs[:, 1], strict=True):
        before = sequences.get(protein, "MK")
        starts.append(len(before) + 1)
        sequences[protein] = before + peptide + following

    site: Ints = pd.factorize(table.spectra["protein"], sort=True)[0]
    peptide_of = np.array(peptides, object)[site]
    missed = rng.random(len(site)) < _MISSED_CLEAVAGES
    peptide_of[missed] += pairs[site[missed], 1]
    spectra = table.spectra.assign(
        protein=proteins[site],
        peptide=peptide_of,
        modified=[f"{peptide[:4]}[Phospho]{peptide[4:]}" for peptide in peptide_of],
        peptide_start=np.take(starts, site),
        site_probabilities=np.where(rng.random(len(site)) < _AMBIGUOUS, "S4:0.5;T5:0.5", "S4:0.99"),
        charge=rng.integers(2, 4, len(site)),
        run="phospho",
    )
    names = pd.DataFrame({"protein": proteins, "site": [f"S{start + 3}" for start in starts]})
    return replace(table, spectra=spectra), sequences, names


def write_example(folder: Path) -> None:
    """Write both plexes as Proteome Discoverer would, with the database, design and truth."""
    phospho, total, design, sequences, truth = simulate_phospho(seed=2021)
    write_discoverer(phospho, folder / "phospho_PSMs.txt")
    # The last proteins were not seen in the total proteome.
    write_discoverer(
        total.take((total.spectra["protein"] < "SIM00076").to_numpy()), folder / "total_PSMs.txt"
    )
    write_table(design, folder / "design.tsv")
    write_table(truth, folder / "truth.tsv", digits=4)
    entries = (f">{name} simulated protein\n{chain}\n" for name, chain in sequences.items())
    with staged_file(folder / "proteins.fasta") as scratch:
        scratch.write_text("".join(entries), newline="\n")
