"""TMTc+: speed, accuracy, coverage and interference on simulated runs; agreement on a real one.

python benchmarks/tmtc.py [speed] [accuracy] [coverage] [proteins] [interference]
python benchmarks/tmtc.py --real MZML MZID
"""

import argparse
import tempfile
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import beta

import baciq_ms
from baciq_ms.channels import GROUP, REPORTER_MZ
from baciq_ms.settings import Settings
from baciq_ms.simulation.names import protein_names
from baciq_ms.simulation.spectra_files import write_mzml, write_pepxml
from baciq_ms.simulation.tmtc_run import (
    EIGHT_TAGS,
    FIVE_TAGS,
    IONS_PER_SN,
    Instrument,
    Precursor,
    identifications_of,
    simulate_run,
    simulate_scans,
)
from baciq_ms.spectra.tmtc.extract import quantify_clusters
from baciq_ms.spectra.tmtc.precision import efficiency
from baciq_ms.table import SpectrumTable

# Against the first channel: 1:10, 1:1, 1:5 and 1:2. Weak channels between strong ones are hardest.
AMOUNTS = np.array([10, 1, 10, 2, 5])
SEQUENCES = ("LSEDGAVMFNR", "LSEDGAVMFNK", "LSEKDGAVMFNK")  # with one, two and three tags
CASES = list(product((0.4, 2.0), SEQUENCES, (2, 3)))
rng = np.random.default_rng(0)


def unmixed(scans, modified):
    matches = identifications_of(scans, modified, "P").assign(run="run")
    table = SpectrumTable(matches, np.empty((len(matches), 0)), (), "sn")
    return quantify_clusters(scans, table, Settings(), "run")


def repeated(window, sequence, charge, ions, count):
    """Unmix scans of one peptide; ``ions`` per scan enter the quadrupole."""
    instrument = Instrument(window=window, complement_share=0.95)
    counts = dict(zip(FIVE_TAGS, AMOUNTS / AMOUNTS.sum() * ions, strict=True))
    step, scans = max(1, 4_000_000 // ions), []
    for start in range(0, count, step):
        numbers = range(start, min(start + step, count))
        scans += simulate_scans(Precursor(sequence, charge, counts), instrument, rng, numbers)
    return unmixed(scans, instrument.modified(sequence))


def speed():
    """50,000 clusters of different peptides, in scans padded with 300 other peaks."""
    for family, tags in (("TMT", FIVE_TAGS), ("TMTpro", EIGHT_TAGS)):
        instrument = Instrument(family, window=2.0)
        amounts = pd.DataFrame(rng.lognormal(0, 1, (250, len(tags))), columns=tags)
        some, matches = simulate_run(amounts, instrument, rng)
        scans, modified = [], []
        for scan, text in zip(some, matches["modified"], strict=True):
            mz = np.append(scan.mz, rng.uniform(140, 2000, 300))
            order = np.argsort(mz)
            intensity = np.append(scan.intensity, rng.lognormal(6, 1, 300))[order]
            letters = [letter for letter in text if letter.isalpha()]
            for _ in range(50):  # shuffled, so that no cache of sequences helps
                scans.append(replace(scan, number=len(scans), mz=mz[order], intensity=intensity))
                modified.append(instrument.modified("".join(rng.permutation(letters))))
        start = time.process_time()
        table = unmixed(scans, modified)
        seconds = time.process_time() - start
        print(f"{family}: {len(scans):,} clusters in {seconds:.1f} CPU s; {len(table):,} kept")


def accuracy():
    """Error of the summed ratios, from 500 scans of 100,000 ions."""
    print("window tags charge  error in % at 1:10, 1:1, 1:5, 1:2")
    for window, sequence, charge in CASES:
        total = repeated(window, sequence, charge, 100_000, 500).signal.sum(axis=0) / AMOUNTS
        errors = "".join(f"{error:+6.1f}" for error in 100 * (total[1:] / total[0] - 1))
        print(f"{window:6} {1 + sequence.count('K'):4} {charge:6}{errors}", flush=True)


def coverage():
    """How often one spectrum's 95% Beta interval holds the truth, in 1,000 scans."""
    print("  ions window tags charge   S/N  % at 1:10, 1:1, 1:5, 1:2  unpaid  efficiency at 1:1")
    for ions, (window, sequence, charge) in product((10_000, 500), CASES):
        table = repeated(window, sequence, charge, ions, 1000)
        signal, sides = IONS_PER_SN * table.signal, np.eye(len(AMOUNTS))
        covariance = IONS_PER_SN * table.covariance
        paid = np.column_stack([efficiency(signal, covariance, b, sides[0]) for b in sides[1:]])
        truth = AMOUNTS[1:] / (AMOUNTS[1:] + AMOUNTS[0])
        covered = [
            100 * (abs(beta.cdf(truth, e * signal[:, 1:] + 1, e * signal[:, :1] + 1) - 0.5) < 0.475)
            for e in (paid, 1)
        ]
        print(
            f"{ions:6} {window:6} {1 + sequence.count('K'):4} {charge:6}",
            f"{table.signal.sum(axis=1).mean():5.0f}",
            *(f"{share:5.1f}" for share in covered[0].mean(axis=0)),
            f"{covered[1].mean():9.1f} {paid[:, 1].mean():6.2f}",
            flush=True,
        )


def proteins():
    """From files through ``read`` and ``quantify``: 300 proteins, 1 to 10 in each tag."""
    print("window  comparisons  95% intervals that cover  median width in log2")
    for window in (0.4, 2.0):
        amounts = pd.DataFrame(10 ** rng.random((300, 5)), protein_names(300), FIVE_TAGS)
        scans, matches = simulate_run(
            amounts, Instrument(window=window), rng, ions=lambda: rng.lognormal(8.5, 0.8)
        )
        with tempfile.TemporaryDirectory() as folder:
            files = Path(folder, "run.mzML"), Path(folder, "run.pep.xml")
            write_mzml(files[0], scans)
            write_pepxml(files[1], matches)
            table = baciq_ms.read(*files, method="tmtc", label="tmt6")
        found = baciq_ms.quantify(table, normalize="none").summary
        log2 = np.log2(amounts.set_axis(table.channels, axis=1))
        truth = [
            log2.at[protein, comparison.split(":")[0]] - log2.at[protein, "126"]
            for protein, comparison in zip(found["protein"], found["comparison"], strict=True)
        ]
        low, high = found["log2_ratio_low"], found["log2_ratio_high"]
        covered = ((low <= truth) & (truth <= high)).mean()
        print(f"{window:6} {len(found):12} {covered:25.1%} {(high - low).median():21.2f}")


def interference():
    """A true ratio of 10, with as many ions of a co-isolated peptide that is 1:1."""
    for window in (0.4, 2.0):
        amounts, instrument = pd.DataFrame([AMOUNTS], columns=FIVE_TAGS), Instrument(window=window)
        scans, matches = simulate_run(
            amounts, instrument, rng, peptides=400, ions=lambda: 50_000, interference=1.0
        )
        high, low = (
            np.array([s.intensity[abs(s.mz - REPORTER_MZ[tag]) < 0.002].sum() for s in scans])
            for tag in FIVE_TAGS[:2]
        )
        signal = unmixed(scans, list(matches["modified"])).signal
        ratios = signal[:, 1] / signal[:, 0]
        print(
            f"{window} Th: median ratio {np.median(high / low):.1f} from reporters and "
            f"{1 / np.median(ratios):.1f} from {len(signal)} of {len(scans)} clusters, of which "
            f"{np.mean(ratios > 0.2):.0%} give less than 5"
        )


def real(spectra, identifications):
    """Each channel's share from the cluster, and from the reporter ions of the same scan."""
    clusters = baciq_ms.read(spectra, identifications, method="tmtc")
    reporters = baciq_ms.read(spectra).to_frame().set_index("scan").loc[clusters.spectra["scan"]]
    groups = [reporters.filter(name.split(GROUP)).sum(axis=1) for name in clusters.channels]
    ours, theirs = (
        100 * x / x.sum(axis=1, keepdims=True) for x in (clusters.signal, np.transpose(groups))
    )
    print(f"{len(clusters)} clusters", *clusters.removed, sep="\n")
    columns = {
        "cluster": ours.mean(axis=0),
        "reporters": theirs.mean(axis=0),
        "mean distance": abs(ours - theirs).mean(axis=0),
        "largest": abs(ours - theirs).max(axis=0),
    }
    print(pd.DataFrame(columns, clusters.channels).round(1))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, accuracy, coverage, proteins, interference)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--real", nargs=2, metavar=("MZML", "MZID"))
    arguments = parser.parse_args()
    if arguments.real:
        real(*arguments.real)
    for name in arguments.parts or ([] if arguments.real else parts):
        print(f"\n{name}: {parts[name].__doc__}")
        rng = np.random.default_rng(0)
        parts[name]()
