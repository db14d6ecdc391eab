"""The generating process of the BACIQ paper, with replicates and plexes on top."""

from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..channels import LABELS
from ..errors import BaciqError
from ..table import SpectrumTable
from .interference import add_background, wrong_sources
from .names import protein_names, tryptic_peptides

_KITS = ("tmt6", "tmt10", "tmt11", "tmt16", "tmt18", "tmt35")
_ABUNDANCE_SD = 1.0  # natural log: a few proteins get most of the spectra, as in real runs
_SPECTRA_PER_PEPTIDE = 1.5
_GRADIENT = 7200.0  # seconds


class Simulation(NamedTuple):
    """A simulated experiment.

    Attributes
    ----------
    table
        The spectra, in S/N.
    design
        One row per run and channel: run, plex, channel, condition, sample and role.
    truth
        One row per protein and comparison (each condition against the first, as ``B:A``):
        ``log2_ratio`` and ``fraction`` B/(A+B) of the conditions' means, ``changed``, ``kappa``.
    """

    table: SpectrumTable
    design: pd.DataFrame
    truth: pd.DataFrame


def simulate(
    n_proteins: int = 300,
    n_spectra: int | None = None,
    *,
    conditions: int | Sequence[str] = 2,
    replicates: int = 3,
    changed: float = 0.1,
    fold: float | tuple[float, float] = 2.0,
    levels: Floats | None = None,
    loading: float | Sequence[float] = 0.0,
    biological_sd: float = 0.0,
    plexes: int = 1,
    bridge: bool | None = None,
    missing: float = 0.0,
    fractions: int = 1,
    kappa: float = 2000.0,
    kappa_sd: float = 1.0,
    ions: float = 100.0,
    ions_sd: float = 1.0,
    multiplier: float = 2.0,
    interference: float = 0.0,
    wrong_peptides: float = 0.0,
    detection_limit: float = 0.0,
    seed: int = 0,
) -> Simulation:
    """Draw an experiment whose truth is known.

    A protein has true fractions mu over the channels of a plex. Each of its spectra has its own
    fractions theta ~ Dirichlet(kappa mu), and its ions are Multinomial(n, theta). S/N is ions
    over the multiplier. Two channels a and b taken alone then follow the paper's beta-binomial,
    with precision kappa (mu_a + mu_b).

    Parameters
    ----------
    n_proteins, n_spectra
        Spectra are counted over all plexes (default: ten per protein and plex). A protein has at
        least one in each plex that it is seen in.
    conditions, replicates
        Names, or how many of A, B, C, ...; and biological samples of each **in each plex**.
    changed, fold
        The share of proteins that differ from the first condition, drawn anew for each other
        condition; and by what ratio, up or down. A pair is a range, uniform in the logarithm.
    levels
        Proteins by conditions of true log2 amounts, in place of ``changed`` and ``fold``.
    loading
        The SD in log2 of how much was put in each channel, or the amount in each channel.
    biological_sd
        The SD in log2 of a protein between samples of one condition.
    plexes, bridge, missing
        The number of plexes; whether the last channel holds a pool of all conditions (default:
        if there are several plexes); and the chance that a plex misses a protein. Every protein
        is seen in some plex.
    fractions
        Runs per plex.
    kappa, kappa_sd
        The median of the proteins' log-normal precision, and the SD of its natural logarithm.
    ions, ions_sd
        The median of a spectrum's log-normal ions per channel, and the SD of its logarithm.
    multiplier
        Ions per unit of S/N.
    interference, wrong_peptides
        The share of a median spectrum's ions that come from co-isolated peptides, which also gives
        the table a purity; and the share of peptides that belong to another protein.
    detection_limit
        Reporters with fewer ions are absent.
    seed
        The seed of all random numbers.

    Returns
    -------
    Simulation
        The spectra, their design and the truth.

    Examples
    --------
    >>> table, design, truth = simulate(50, 400, conditions=["wt", "ko"], replicates=2)
    >>> table
    <SpectrumTable: 400 spectra, sn in 126, 127N, 128C, 129N>
    >>> design["sample"].tolist(), int(truth["changed"].sum())
    (['wt_1', 'wt_2', 'ko_1', 'ko_2'], 5)
    """
    rng = np.random.default_rng(seed)
    names = list(ascii_uppercase[:conditions] if isinstance(conditions, int) else conditions)
    pooled = plexes > 1 if bridge is None else bridge
    channels = _channels(len(names) * replicates + pooled)
    if levels is None:
        levels = _log2_levels(n_proteins, len(names), changed, fold, rng)
    kappas = kappa * rng.lognormal(0, kappa_sd, n_proteins)

    # Plexes by proteins by channels.
    amounts = np.repeat(levels, replicates, axis=1) + rng.normal(
        0, biological_sd, (plexes, n_proteins, len(names) * replicates)
    )
    amounts = np.exp2(amounts)
    if pooled:
        pool = np.broadcast_to(np.exp2(levels).mean(axis=1)[:, None], (plexes, n_proteins, 1))
        amounts = np.concatenate([amounts, pool], axis=2)
    amounts *= _loading(loading, plexes, len(channels), rng)[:, None, :]
    mu = amounts / amounts.sum(axis=2, keepdims=True)

    total = 10 * n_proteins * plexes if n_spectra is None else n_spectra
    plex, protein = _spread_spectra(total, n_proteins, plexes, missing, rng)
    n = np.ceil(ions * len(channels) * rng.lognormal(0, ions_sd, total)).astype(np.int64)
    shares = _draw_dirichlet(kappas[protein, None] * mu[plex, protein], rng)
    counts: Ints = rng.multinomial(n, shares)

    design = _design(names, replicates, channels, plexes, fractions)
    spectra = _spectra(plex, protein, design, fractions, rng)
    peptide = pd.factorize(spectra["peptide"])[0]
    if wrong_peptides:
        source = wrong_sources(peptide, protein, wrong_peptides, rng)
        wrong = source != protein
        counts[wrong] = rng.multinomial(n[wrong], mu[plex, source][wrong])
    if interference:
        counts, purity = add_background(counts, mu, plex, protein, peptide, interference, rng)
        spectra["purity"] = purity
    counts[counts < detection_limit] = 0
    table = SpectrumTable(spectra, counts / multiplier, channels, "sn")
    return Simulation(table, design, _truth(names, levels, kappas))


def _channels(count: int) -> tuple[str, ...]:
    for kit in _KITS:
        if 2 <= count <= len(LABELS[kit]):
            return LABELS[kit][:count]
    raise BaciqError(
        f"A plex holds 2 to 35 channels; these conditions and replicates need {count}."
    )


def _log2_levels(
    n_proteins: int,
    n_conditions: int,
    changed: float,
    fold: float | tuple[float, float],
    rng: np.random.Generator,
) -> Floats:
    """Return proteins by conditions, relative to the first. As many go up as down."""
    levels = np.zeros((n_proteins, n_conditions))
    low, high = np.log2(np.broadcast_to(fold, 2))
    count = round(changed * n_proteins)
    for condition in range(1, n_conditions):
        moved = rng.choice(n_proteins, count, replace=False)
        levels[moved, condition] = rng.uniform(low, high, count) * (-1) ** np.arange(count)
    return levels


def _loading(
    loading: float | Sequence[float], plexes: int, n_channels: int, rng: np.random.Generator
) -> Floats:
    given = np.asarray(loading, dtype=float)
    if given.ndim == 0:
        return np.exp2(rng.normal(0, given, (plexes, n_channels)))
    if given.shape != (n_channels,):
        raise BaciqError(f"loading needs an amount for each of {n_channels} channels.")
    return np.tile(given, (plexes, 1))


def _spread_spectra(
    total: int, n_proteins: int, plexes: int, missing: float, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Return the plex and the protein of each spectrum, shuffled within plexes."""
    seen = rng.random((plexes, n_proteins)) >= missing
    lost = np.flatnonzero(~seen.any(axis=0))
    seen[rng.integers(plexes, size=len(lost)), lost] = True
    if total < seen.sum():
        raise BaciqError(f"These proteins and plexes need {seen.sum()} spectra; got {total}.")
    weights = (seen * rng.lognormal(0, _ABUNDANCE_SD, n_proteins)).ravel()
    counts = seen.ravel() + rng.multinomial(total - seen.sum(), weights / weights.sum())
    cells = rng.permutation(np.repeat(np.arange(seen.size), counts))
    cells = cells[np.argsort(cells // n_proteins, kind="stable")]
    return cells // n_proteins, cells % n_proteins


def _draw_dirichlet(alpha: Floats, rng: np.random.Generator) -> Floats:
    """Draw one Dirichlet per row, which NumPy's own cannot."""
    draws = rng.standard_gamma(alpha)
    # At tiny kappa every gamma of a row can underflow. The limit puts all in one channel.
    for row in np.flatnonzero(draws.sum(axis=1) == 0):
        draws[row] = rng.multinomial(1, alpha[row] / alpha[row].sum())
    draws /= draws.sum(axis=1, keepdims=True)
    return draws


def _design(
    names: list[str], replicates: int, channels: tuple[str, ...], plexes: int, fractions: int
) -> pd.DataFrame:
    rows = []
    for plex in range(plexes):
        samples = [
            (name, f"{name}_{plex * replicates + replicate + 1}", "sample")
            for name in names
            for replicate in range(replicates)
        ]
        samples += [("bridge", "bridge", "bridge")] * (len(channels) - len(samples))
        for fraction in range(fractions):
            place = (f"plex{plex + 1}_f{fraction + 1}", f"plex{plex + 1}")
            rows += [(*place, tag, *sample) for tag, sample in zip(channels, samples, strict=True)]
    return pd.DataFrame(rows, columns=["run", "plex", "channel", "condition", "sample", "role"])


def _spectra(
    plex: Ints, protein: Ints, design: pd.DataFrame, fractions: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Give each spectrum its peptide, run and scan."""
    per_plex = np.bincount(protein) / (plex.max() + 1)
    n_peptides = np.ceil(per_plex / _SPECTRA_PER_PEPTIDE).astype(np.int64)
    peptide = (np.cumsum(n_peptides) - n_peptides)[protein] + rng.integers(n_peptides[protein])
    run = plex * fractions + peptide % fractions  # a peptide elutes in one fraction
    rank = pd.Series(run).groupby(run).cumcount().to_numpy()
    runs = design.drop_duplicates("run")
    return pd.DataFrame(
        {
            "run": runs["run"].to_numpy(object)[run],
            "plex": runs["plex"].to_numpy(object)[run],
            "scan": 3 * rank + 2,  # a survey scan, the MS2, its MS3
            "peptide": tryptic_peptides(int(n_peptides.sum()), rng)[peptide],
            "protein": protein_names(len(n_peptides))[protein],
            "charge": 2 + peptide % 2,
            "retention_time": _GRADIENT * (rank + 1) / np.bincount(run)[run],
        }
    )


def _truth(names: list[str], levels: Floats, kappas: Floats) -> pd.DataFrame:
    ratios = (levels[:, 1:] - levels[:, :1]).T.ravel()
    return pd.DataFrame(
        {
            "protein": np.tile(protein_names(len(levels)), len(names) - 1),
            "comparison": np.repeat([f"{name}:{names[0]}" for name in names[1:]], len(levels)),
            "log2_ratio": ratios,
            "fraction": 1 / (1 + np.exp2(-ratios)),
            "changed": ratios != 0,
            "kappa": np.tile(kappas, len(names) - 1),
        }
    )
