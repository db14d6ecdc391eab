"""Time and memory of reading tables, against pandas.read_csv. The tables are simulated.

Run: python benchmarks/reading.py [ROWS ...]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from baciq_ms import read
from baciq_ms.channels import LABELS

_PEAK = """
import sys, baciq_ms
baciq_ms.read(sys.argv[1], unit="sn")
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""


def simulated(rows: int) -> dict[str, pd.DataFrame]:
    """Return one ten-channel experiment in three layouts."""
    random = np.random.default_rng(0)
    letters = random.choice(list(b"ACDEFGHIKLMNPQRSTVWY"), (rows // 2, 14)).astype(np.uint8)
    chosen = random.integers(0, rows // 2, rows)
    peptides = pd.Series(letters.view("S14").ravel().astype(str)[chosen])
    proteins = pd.Series(chosen % 10_000).map("P{:05d}".format)
    values = random.lognormal(4, 1, (rows, 1)) * random.lognormal(0, 0.3, (rows, 10))
    signal = pd.DataFrame(values.round(2), columns=LABELS["tmt10"])
    plain = pd.DataFrame({"Protein ID": proteins, "Peptide": peptides})
    discoverer = pd.DataFrame(
        {
            "Annotated Sequence": "[K]." + peptides + ".[A]",
            "Modifications": "N-Term(TMT6plex)",
            "Master Protein Accessions": proteins,
            "Master Protein Descriptions": "Simulated protein OS=Homo sapiens GN=G" + proteins,
            "Spectrum File": pd.Series(np.arange(rows) // 50_000).map("run{}.raw".format),
            "First Scan": np.arange(rows) % 50_000,
            "Average Reporter S/N": values.mean(axis=1).round(1),
        }
        | {f"Score {n}": random.random(rows).round(4) for n in range(30 * (rows <= 100_000))}
    )
    return {
        "plain": plain.join(signal),
        "gygi": plain.assign(Peptide="K." + peptides + ".A").join(signal.add_suffix(" Sn")),
        "discoverer": discoverer.join(signal.add_prefix("Abundance: ")),
    }


def cpu_seconds(work, *arguments, **options) -> float:
    """Return the best of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    print("layout\trows\tread_s\tread_csv_s\tratio\tpeak_MB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.tsv"
        for rows in map(int, sys.argv[1:] or (100_000, 1_000_000)):
            for layout, frame in simulated(rows).items():
                frame.to_csv(path, sep="\t", index=False)
                ours = cpu_seconds(read, path, unit="sn")
                theirs = cpu_seconds(pd.read_csv, path, sep="\t")
                peak = "-"
                if sys.platform == "linux":
                    peak = int(subprocess.check_output([sys.executable, "-c", _PEAK, path])) // 1000
                print(f"{layout}\t{rows}\t{ours:.2f}\t{theirs:.2f}\t{ours / theirs:.2f}\t{peak}")


if __name__ == "__main__":
    main()
