"""A simulated SPS-MS3 run on a tribrid, with its search result and its truth."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..files.writing import staged_file, write_table
from ..peptides.modifications import (
    HYDROGEN,
    HYDROXYL,
    ISOTOPE_STEP,
    PROTON,
    proforma,
    residue_mass,
)
from ..peptides.unimod import TAG_MASSES
from ..spectra.reporters import tag_mz
from ..spectra.scan import Scan
from .experiment import simulate
from .names import tryptic_peptides
from .spectra_files import write_mzml, write_mzxml, write_pepxml

RUN = "simulated_ms3"

_TMT = TAG_MASSES["TMT"]
_PER_CYCLE = 8  # MS2 scans after each MS1
_LAG = 2  # an MS3 comes this many MS2 scans after its own
_SECONDS_PER_SCAN = 0.1
_HALF_WINDOW = 0.35  # Th
_ENVELOPE = np.array([1.0, 0.8, 0.35])
_JUNK, _IMPURE = 0.15, 0.08  # shares of spectra without a true peptide, and with a co-isolated ion
_NOISE_MZ = np.array([100.0, 130.0, 200.0, 500.0])
_NOISE = np.array([30e3, 36e3, 40e3, 52e3])  # at an injection time of 1 ms


class Ms3Run(NamedTuple):
    """The scans, the search's best hits, and the design, truth and proteins behind them.

    ``signal`` has the S/N of each MS3 scan, indexed by the number of its MS2.
    """

    scans: list[Scan]
    matches: pd.DataFrame
    signal: pd.DataFrame
    design: pd.DataFrame
    truth: pd.DataFrame
    proteins: dict[str, str]


def simulate_ms3_run(n_proteins: int = 40, n_spectra: int = 180, seed: int = 0) -> Ms3Run:
    """Draw a TMT10 run of two conditions in five replicates, with 2 ions per unit of S/N.

    A fifth of the proteins change twofold. The noise level differs between scans and slopes with
    m/z, MS3 scans lag behind their MS2, a few precursors are co-isolated with an unchanged
    peptide, and the search has wrong hits and decoys.
    """
    table, design, truth = simulate(n_proteins, n_spectra, replicates=5, changed=0.2, seed=seed)
    rng = np.random.default_rng([seed, 1])
    known = table.spectra[["peptide", "protein"]]
    chains = known.drop_duplicates().groupby("protein")["peptide"].agg("".join)
    proteins = {str(name): chain for name, chain in chains.items()}
    n_junk = round(_JUNK * n_spectra)
    names = rng.choice(list(proteins), n_junk)
    junk = pd.DataFrame(
        {
            "peptide": tryptic_peptides(n_junk, rng),
            "protein": np.where(np.arange(n_junk) % 2, names, np.char.add("DECOY_", names)),
        }
    )
    matches = pd.concat([known.assign(right=True), junk.assign(right=False)], ignore_index=True)
    signal = np.vstack([table.signal, rng.poisson(30, (n_junk, len(table.channels))) / 2])
    order = rng.permutation(len(matches))
    matches, signal = matches.iloc[order].reset_index(drop=True), signal[order]

    matches["charge"] = rng.choice([2, 2, 3], len(matches))
    matches["modified"] = [proforma(peptide, _tags(peptide)) for peptide in matches["peptide"]]
    mass = np.array([_residues(peptide).sum() for peptide in matches["peptide"]])
    matches["precursor_mz"] = ((mass + HYDROGEN + HYDROXYL) / matches["charge"] + PROTON).round(4)
    matches["score"] = rng.normal(np.where(matches["right"], 40, 12), 3).round(2)
    impure = rng.random(len(matches)) < _IMPURE
    matches["purity"] = np.where(impure, rng.uniform(0.3, 0.6, len(matches)), 1.0)
    background = signal.mean(axis=1) * (1 / matches["purity"].to_numpy() - 1)
    signal = signal + rng.poisson(2 * background[:, None], signal.shape) / 2
    signal[signal < 1] = 0  # below the noise no peak is recorded

    scans = list(_acquire(matches, signal, tag_mz(table.channels), rng))
    ms2 = [scan for scan in scans if scan.level == 2]
    matches["scan"] = [scan.number for scan in ms2]
    matches["retention_time"] = [scan.retention_time for scan in ms2]
    frame = pd.DataFrame(signal, index=pd.Index(matches["scan"]), columns=table.channels)
    return Ms3Run(scans, matches, frame, design.assign(run=RUN), truth, proteins)


def write_example(folder: str | Path, run: Ms3Run | None = None) -> None:
    """Write a run as mzML and mzXML, with its pepXML, FASTA, design and truth."""
    folder, run = Path(folder), run or simulate_ms3_run()
    write_mzml(folder / f"{RUN}.mzML", run.scans)
    write_mzxml(folder / f"{RUN}.mzXML", run.scans)
    write_pepxml(folder / f"{RUN}.pep.xml", run.matches)
    write_table(run.design[["channel", "condition", "sample"]], folder / "design.tsv")
    write_table(run.truth, folder / "truth.tsv")
    entries = (f">{name} simulated protein\n{chain}\n" for name, chain in run.proteins.items())
    with staged_file(folder / "proteins.fasta") as scratch:
        scratch.write_text("".join(entries), newline="\n")


def _tags(peptide: str) -> list[tuple[int, float]]:
    return [(0, _TMT), *((at, _TMT) for at, letter in enumerate(peptide, 1) if letter == "K")]


def _residues(peptide: str) -> Floats:
    """Return the masses of the residues, with their tags."""
    masses = np.array([residue_mass(letter) for letter in peptide])
    for position, shift in _tags(peptide):
        masses[max(position - 1, 0)] += shift
    return masses


def _acquire(
    matches: pd.DataFrame, signal: Floats, reporters: Floats, rng: np.random.Generator
) -> Iterator[Scan]:
    numbers = count(1)
    rows: list[Any] = list(matches.itertuples())
    for start in range(0, len(rows), _PER_CYCLE):
        cycle = rows[start : start + _PER_CYCLE]
        survey = _ms1(next(numbers), cycle)
        yield survey
        waiting: list[tuple[Scan, int]] = []
        for row in cycle:
            ms2 = _ms2(next(numbers), row, survey.number, rng)
            yield ms2
            waiting.append((ms2, row.Index))
            while len(waiting) > (0 if row is cycle[-1] else _LAG):
                parent, index = waiting.pop(0)
                yield _ms3(next(numbers), parent, reporters, signal[index], rng)


def _scan(number: int, level: int, mz: Floats, intensity: Floats, **fields: Any) -> Scan:
    order = np.argsort(mz)
    return Scan(
        number=number,
        level=level,
        mz=mz[order].round(5),
        intensity=intensity[order].astype(np.float32),
        retention_time=round(600 + number * _SECONDS_PER_SCAN, 3),
        **fields,
    )


def _ms1(number: int, cycle: list[Any]) -> Scan:
    mz, intensity = [], []
    for row in cycle:
        mz += [*(row.precursor_mz + np.arange(3) * ISOTOPE_STEP / row.charge)]
        intensity += [*(1e6 * _ENVELOPE)]
        if row.purity < 1:
            own = 1e6 * _ENVELOPE[np.arange(3) / row.charge < _HALF_WINDOW].sum()
            mz.append(row.precursor_mz - 0.2)
            intensity.append(own * (1 / row.purity - 1))
    text = "FTMS + c NSI Full ms [350.0000-1800.0000]"
    return _scan(number, 1, np.array(mz), np.array(intensity), filter=text)


def _ms2(number: int, row: Any, survey: int, rng: np.random.Generator) -> Scan:
    residues = _residues(row.peptide)
    b, y = np.cumsum(residues)[:-1], np.cumsum(residues[::-1])[:-1] + HYDROGEN + HYDROXYL
    mz = np.concatenate([b, y]) + PROTON if row.right else rng.uniform(200, 1500, 20)
    return _scan(
        number,
        2,
        mz + rng.normal(0, 0.03, len(mz)),
        rng.lognormal(8, 0.5, len(mz)).round(),
        precursor_mz=row.precursor_mz,
        charge=row.charge,
        isolation_mz=row.precursor_mz,
        isolation_lower=_HALF_WINDOW,
        isolation_upper=_HALF_WINDOW,
        parents=(survey,),
        filter=f"ITMS + c NSI r d Full ms2 {row.precursor_mz:.4f}@cid35.00 [200.0000-2000.0000]",
    )


def _ms3(number: int, ms2: Scan, mz: Floats, signal: Floats, rng: np.random.Generator) -> Scan:
    time = round(rng.uniform(20, 120), 1)
    noise = (_NOISE / time).round(1)
    mz, signal = mz[signal > 0], signal[signal > 0]
    fragment = float(ms2.mz[np.argmax(ms2.intensity)])
    return _scan(
        number,
        3,
        mz + rng.normal(0, 2e-4, len(mz)),
        signal * np.interp(mz, _NOISE_MZ, noise),
        noise_mz=_NOISE_MZ,
        noise=noise,
        precursor_mz=fragment,
        parents=(ms2.number,),
        injection_time=time,
        resolution=50_000,
        filter=f"FTMS + c NSI sps d Full ms3 {ms2.precursor_mz:.4f}@cid35.00 "
        f"{fragment:.4f}@hcd55.00 [100.0000-500.0000]",
    )
