"""A TMTc+ run, simulated ion by ion.

Every atom of every ion gets its isotope by chance. The ion passes the isolation window or not by
its exact m/z, and then one of its tags breaks. Nothing here comes from ``spectra.tmtc``, so each
is a check of the other.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyteomics.mass import Composition, calculate_mass, nist_mass

from ..arrays import Floats, Ints
from ..files.writing import write_table
from ..spectra.scan import Scan
from .names import protein_names, tryptic_peptides
from .spectra_files import write_mzml, write_pepxml

IONS_PER_SN = 2.0
_NOISE = 100.0
_PROTON = nist_mass["H+"][0][0]
_LABEL = {"C": 13, "N": 15}
_REPORTER_AND_CARBONYL = ("C8H15N", "CO")
_BALANCER = {"TMT": "C3H5NO", "TMTpro": "C6H10N2O2"}
# The labelled atoms of each tag, as reporter/carbonyl/balancer.
_LABELLED = {
    "TMT": """126:/C/CCCN 127N:N/C/CCC 127C:C//CCCN 128N:CN//CCC 128C:CC/C/CN 129N:CCN/C/C
        129C:CCC/C/N 130N:CCCN/C/ 130C:CCCC//N 131N:CCCCN// 131C:CCCCC// 127old:C/C/CCN""",
    "TMTpro": """126:/C/CCCCCCNN 127N:N/C/CCCCCCN 127C:C//CCCCCCNN 128N:CN//CCCCCCN
        128C:CC//CCCCCNN 129N:CCN//CCCCCN 129C:CCC//CCCCNN 130N:CCCN//CCCCN 130C:CCCC//CCCNN
        131N:CCCCN//CCCN 131C:CCCCC/C/CNN 132N:CCCCCN/C/CN 132C:CCCCCC/C/NN 133N:CCCCCCN/C/N
        133C:CCCCCCC//NN 134N:CCCCCCCN//N 134C:CCCCCCCC//N 135N:CCCCCCCCN//""",
}

#: One tag for each complement channel.
FIVE_TAGS = ("126", "127N", "128C", "130C", "131N")
EIGHT_TAGS = ("126", "128C", "129N", "130C", "131N", "131C", "133C", "134N")


class Precursor(NamedTuple):
    """A peptide, tagged at its N-terminus and lysines; ``ions`` enter the quadrupole, by tag."""

    sequence: str
    charge: int
    ions: Mapping[str, float]


@dataclass(frozen=True)
class Instrument:
    """The kit and the mass spectrometer.

    Attributes
    ----------
    window, slope
        The isolation window's width at half height, and that of its straight flanks, in Th.
    enrichment
        The chance that a labelled atom is heavy.
    complement_share
        The chance that the charge of the broken tag is seen on the complement, not the reporter.
    """

    family: str = "TMT"
    window: float = 0.4
    slope: float = 0.15
    enrichment: float = 0.992
    complement_share: float = 0.5

    def transmission(self, offset: Floats) -> Floats:
        """Return the chance to pass, this far from the window's centre."""
        return np.clip(0.5 + (self.window / 2 - np.abs(offset)) / max(self.slope, 1e-9), 0, 1)

    def tag_parts(self, tag: str) -> list[tuple[Composition, str]]:
        """Return the atoms of a tag's reporter, carbonyl and balancer, with those labelled."""
        labelled = dict(entry.split(":") for entry in _LABELLED[self.family].split())[tag]
        formulas = (*_REPORTER_AND_CARBONYL, _BALANCER[self.family])
        return list(zip(map(_atoms, formulas), labelled.split("/"), strict=True))

    def tag_mass(self) -> float:
        """Return what a tag adds to a peptide."""
        return sum(_nominal_mass(*part) for part in self.tag_parts("126"))

    def mz(self, peptide: Precursor) -> float:
        """Return a precursor's monoisotopic m/z."""
        tags = 1 + peptide.sequence.count("K")
        mass = calculate_mass(sequence=peptide.sequence) + tags * self.tag_mass()
        return float(mass / peptide.charge + _PROTON)

    def modified(self, sequence: str) -> str:
        """Return a tagged peptide in ProForma."""
        shift = f"[+{self.tag_mass():.4f}]"
        return f"{shift}-{sequence.replace('K', 'K' + shift)}"


def simulate_scans(
    peptide: Precursor,
    instrument: Instrument,
    rng: np.random.Generator,
    numbers: Sequence[int] = (1,),
    *,
    isotope: int = 0,
    background: Sequence[Precursor] = (),
) -> list[Scan]:
    """Return repeated MS2 scans of one peptide, with these scan numbers.

    The window is centred on the given ``isotope``. ``background`` peptides are co-isolated: each
    is moved to a random place in the window, and gives reporters and a cluster of its own.
    """
    centre = instrument.mz(peptide) + isotope * 1.003355 / peptide.charge
    found = []
    for source in (peptide, *background):
        moved = 0.0
        if source is not peptide:
            moved = centre + rng.uniform(-0.4, 0.4) * instrument.window - instrument.mz(source)
        for tag, ions in source.ions.items():
            count = rng.poisson(ions * len(numbers))
            found.append(_fragments(source, tag, count, instrument, moved, centre, rng))
    mz = np.concatenate(found)
    return [
        Scan(
            number=number,
            level=2,
            mz=peak_mz,
            intensity=ions * _NOISE / IONS_PER_SN,
            noise_mz=np.array([100.0, 4000.0]),
            noise=np.full(2, _NOISE),
            precursor_mz=centre,
            charge=peptide.charge,
            isolation_mz=centre,
            isolation_lower=instrument.window / 2,
            isolation_upper=instrument.window / 2,
            scan_range=(100.0, 4000.0),
            retention_time=float(number),
            injection_time=50.0,
            resolution=50_000.0,
        )
        for number, (peak_mz, ions) in zip(numbers, _centroids(mz, len(numbers), rng), strict=True)
    ]


def _atoms(formula: str) -> Composition:
    return Composition(formula=formula)


def _label_mass(element: str) -> float:
    return float(nist_mass[element][_LABEL[element]][0] - nist_mass[element][0][0])


def _nominal_mass(atoms: Composition, labelled: str) -> float:
    return float(calculate_mass(composition=atoms)) + sum(map(_label_mass, labelled))


def _struck(ions: int, atoms: int, chance: float, rng: np.random.Generator) -> Ints:
    """Toss a coin for each atom of each ion, and return the ion of every success."""
    tosses = ions * atoms
    successes = rng.choice(tosses, rng.binomial(tosses, chance), replace=False, shuffle=False)
    return successes // max(atoms, 1)


def _masses(
    atoms: Composition, labelled: str, ions: int, enrichment: float, rng: np.random.Generator
) -> Floats:
    masses = np.full(ions, _nominal_mass(atoms, labelled))
    for element, count in atoms.items():
        lightest, marked = nist_mass[element][0][0], labelled.count(element)
        for number, (mass, abundance) in nist_mass[element].items():
            if number and abundance and mass > lightest + 0.5:
                np.add.at(masses, _struck(ions, count - marked, abundance, rng), mass - lightest)
        if marked:
            np.add.at(masses, _struck(ions, marked, 1 - enrichment, rng), -_label_mass(element))
    return masses


def _fragments(
    peptide: Precursor,
    tag: str,
    ions: int,
    instrument: Instrument,
    moved: float,
    centre: float,
    rng: np.random.Generator,
) -> Floats:
    """Return the m/z of the one fragment that each transmitted ion gives."""

    def draw(atoms: Composition, labelled: str = "") -> Floats:
        return _masses(atoms, labelled, ions, instrument.enrichment, rng)

    parts, charge = instrument.tag_parts(tag), peptide.charge
    # All tags of a molecule are alike, so the one that breaks may as well be the first.
    reporter, carbonyl, rest = (draw(*part) for part in parts)
    rest += draw(Composition(sequence=peptide.sequence)) + moved * charge
    for part in parts * peptide.sequence.count("K"):
        rest += draw(*part)
    offset = (reporter + carbonyl + rest) / charge + _PROTON - centre
    passed = rng.random(ions) < instrument.transmission(offset)
    complement = (rng.random(ions) < instrument.complement_share) & (charge > 1)
    mz: Floats = np.where(complement, rest / max(charge - 1, 1), reporter) + _PROTON
    return mz[passed]


def _centroids(mz: Floats, scans: int, rng: np.random.Generator) -> list[tuple[Floats, Floats]]:
    """Deal ions to scans, and merge those that an Orbitrap at 50,000 would not resolve."""
    if not len(mz):
        return [(mz, mz)] * scans
    mz = np.sort(mz)
    width = mz[1:] / 50_000 * np.sqrt(mz[1:] / 200)
    peak = np.append(0, np.cumsum(np.diff(mz) > width))
    cells, size = rng.integers(scans, size=len(mz)) * (peak[-1] + 1) + peak, scans * (peak[-1] + 1)
    ions = np.bincount(cells, minlength=size).reshape(scans, -1)
    sums = np.bincount(cells, mz, size).reshape(scans, -1)
    seen = ions >= IONS_PER_SN  # a peak below the noise is not recorded
    return [
        (total[kept] / count[kept], count[kept].astype(np.float64))
        for total, count, kept in zip(sums, ions, seen, strict=True)
    ]


def identifications_of(
    scans: Sequence[Scan], modified: str | Sequence[str], protein: str | Sequence[str]
) -> pd.DataFrame:
    """Return the true match of each scan, for ``write_pepxml`` or a ``SpectrumTable``."""
    rows = [(s.number, s.charge, s.precursor_mz, s.retention_time) for s in scans]
    frame = pd.DataFrame(rows, columns=["scan", "charge", "precursor_mz", "retention_time"])
    return frame.assign(modified=modified, protein=protein)


def simulate_run(
    amounts: pd.DataFrame,
    instrument: Instrument,
    rng: np.random.Generator,
    *,
    peptides: int = 4,
    ions: Callable[[], float] = lambda: 4000.0,
    interference: float = 0.0,
) -> tuple[list[Scan], pd.DataFrame]:
    """Return the scans and matches of proteins (rows) with these amounts in each tag (columns).

    ``interference`` is the ions of a co-isolated peptide, alike in all tags, per ion of the target.
    """
    count = len(amounts) * peptides
    sequences = tryptic_peptides(2 * count, rng).reshape(count, 2)
    proteins = amounts.index.repeat(peptides)
    shares = amounts.div(amounts.sum(axis=1), axis=0).loc[proteins].to_numpy()
    scans = []
    for number, ((sequence, other), share) in enumerate(zip(sequences, shares, strict=True), 1):
        total, charge = ions(), 2 if len(sequence) < 14 else 3
        target = Precursor(sequence, charge, dict(zip(amounts.columns, share * total, strict=True)))
        flat = dict.fromkeys(amounts.columns, total * interference / len(share))
        background = [Precursor(other, int(rng.integers(2, 4)), flat)] if interference else []
        scans += simulate_scans(target, instrument, rng, [number], background=background)
    modified = [instrument.modified(sequence) for sequence in sequences[:, 0]]
    return scans, identifications_of(scans, modified, list(proteins))


def write_example(folder: Path) -> None:
    """Write 80 proteins in five conditions, a fifth of them changing, with their truth."""
    rng = np.random.default_rng(2018)
    conditions = ["t0", "t1", "t2", "t3", "t4"]
    final = np.where(np.arange(80) % 5 == 0, rng.choice([-1, 1], 80) * rng.uniform(1, 3.3, 80), 0)
    log2 = pd.DataFrame(np.outer(final, np.linspace(0, 1, 5)), protein_names(80), FIVE_TAGS)
    scans, matches = simulate_run(
        2**log2, Instrument(), rng, ions=lambda: rng.lognormal(8.5, 0.8), interference=0.5
    )
    write_mzml(folder / "tmtc.mzML", scans)
    write_pepxml(folder / "tmtc.pep.xml", matches, "tmtc")
    write_table(
        pd.DataFrame({"channel": FIVE_TAGS, "condition": conditions}), folder / "design.tsv"
    )
    ratios = log2.iloc[:, 1:].set_axis([f"{name}:t0" for name in conditions[1:]], axis=1) + 0.0
    truth = ratios.rename_axis("protein").reset_index()
    write_table(
        truth.melt("protein", var_name="comparison", value_name="log2_ratio"),
        folder / "truth.tsv",
        digits=4,
    )
