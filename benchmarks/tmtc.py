"""TMTc+: speed, accuracy, coverage and interference on simulated runs; agreement on a real one.

python benchmarks/tmtc.py [speed] [accuracy] [coverage] [interference]
python benchmarks/tmtc.py --real SPECTRA SEARCH
python benchmarks/tmtc.py --yeast RAW CSV
"""

import argparse
import tempfile
import time
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pandas as pd

import baciq_ms
from baciq_ms.channels import GROUP, REPORTER_MZ
from baciq_ms.settings import Settings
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
    """How often 95% intervals hold the truth, from files through ``read`` and ``quantify``.

    Each protein has the amounts 10, 1, 10, 2 and 5 in an order of its own.
    """
    for window, ions in ((0.4, 500), (2.0, 300), (2.0, 3000)):
        table, log2 = _run_of_proteins(Instrument(window=window, complement_share=0.95), ions)
        print(f"{window} Th, median S/N {np.median(table.signal.sum(axis=1)):.0f}")
        pairs = [f"{b}:{a}" for a, b in combinations(table.channels, 2)]
        for prior in ("learned", "pooled"):
            options = {"prior": prior, "normalize": "none", "multiplier": IONS_PER_SN, "draws": 4}
            found = baciq_ms.quantify(table, compare=pairs, **options).summary.dropna(
                subset="log2_ratio"
            )
            truth = np.array([
                np.subtract(*log2.loc[protein, comparison.split(":")])
                for protein, comparison in zip(found["protein"], found["comparison"], strict=True)
            ])  # fmt: skip
            covered = (found["log2_ratio_low"] <= truth) & (truth <= found["log2_ratio_high"])
            peptides = found["protein"].str.partition("_")[0].astype(int).rename("peptides")
            ratio = pd.Series(2 ** abs(truth), found.index, name=f"{prior}: ratio").round(1)
            print(pd.crosstab(ratio, peptides, 100 * covered, aggfunc="mean").round(1), flush=True)


def _run_of_proteins(instrument, ions):
    """Return a run of proteins with 1, 4 and 12 peptides, and their true log2 amounts."""
    scans, matches, amounts = [], [], []
    for peptides, count in ((1, 300), (4, 200), (12, 100)):
        names = [f"{peptides}_{number}" for number in range(count)]
        amounts.append(pd.DataFrame([rng.permutation(AMOUNTS) for _ in names], names, FIVE_TAGS))
        some, found = simulate_run(
            amounts[-1],
            instrument,
            rng,
            peptides=peptides,
            ions=lambda: ions * rng.lognormal(0, 0.4),
        )
        matches.append(found.assign(scan=found["scan"] + len(scans)))
        scans += [replace(scan, number=scan.number + len(scans)) for scan in some]
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "run.mzML"), Path(folder, "run.pep.xml")
        write_mzml(files[0], scans)
        write_pepxml(files[1], pd.concat(matches))
        table = baciq_ms.read(*files, method="tmtc", label="tmt6")
    return table, np.log2(pd.concat(amounts).set_axis(table.channels, axis=1))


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


def yeast(*inputs):
    """A real mixture of 10:5:1:1:5:10, by reporters and by clusters, without normalising."""
    amounts = dict(
        zip(("126", "127C", "128C", "129C", "130C", "131N"), (10, 5, 1, 1, 5, 10), strict=True)
    )
    amounts["129C+130C"] = 6
    shared = ["131N:126", "126:127C", "126:128C"]
    for method, own in (
        ("ms2", ["130C:127C", "129C:128C", "131N:129C"]),
        ("tmtc", ["131N:129C+130C"]),
    ):
        table = baciq_ms.read(*inputs, method=method)
        options = {"compare": shared + own, "normalize": "none"}
        found = baciq_ms.quantify(table, **options).summary
        as_one = table.spectra["protein"].where(table.spectra["protein"] == "", "all")
        whole = replace(table, spectra=table.spectra.assign(protein=as_one))
        together = baciq_ms.quantify(whole, **options).summary.set_index("comparison")
        for comparison, rows in found.groupby("comparison", sort=False):
            truth = np.log2(np.divide(*map(amounts.get, comparison.split(":"))))
            covered = (rows["log2_ratio_low"] <= truth) & (truth <= rows["log2_ratio_high"])
            ends = together.loc[comparison, ["log2_ratio", "log2_ratio_low", "log2_ratio_high"]]
            print(
                f"{method:5}{comparison:15} mixed {2**truth:5.2f};",
                "as one protein {:.2f} ({:.2f} to {:.2f});".format(*2**ends),
                f"median protein {2 ** rows['log2_ratio'].median():.2f};",
                f"{covered.sum()} of {len(rows)} covered; {rows['n_spectra'].sum()} spectra",
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, accuracy, coverage, interference)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--real", nargs=2, metavar=("SPECTRA", "SEARCH"))
    parser.add_argument("--yeast", nargs=2, metavar=("RAW", "CSV"))
    arguments = parser.parse_args()
    if arguments.real:
        real(*arguments.real)
    if arguments.yeast:
        yeast(*arguments.yeast)
    for name in arguments.parts or ([] if arguments.real or arguments.yeast else parts):
        print(f"\n{name}: {parts[name].__doc__}")
        rng = np.random.default_rng(0)
        parts[name]()
