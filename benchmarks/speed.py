"""The whole job beside a bare parse of the same file, Stan, and the authors' program.

    python benchmarks/speed.py [--large] [--original "baciq"]

All data is simulated. Every command runs in a fresh process, and the best of three is taken.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

PROTEINS, SPECTRA = 10_000, 100_000
QUANTIFY = [sys.executable, "-m", "baciq_ms", "quantify", "--quiet"]
PAIR = ["--compare", "129N:126", "--no-report"]
SAMPLE = 60  # proteins, for the samplers


@dataclass(frozen=True)
class Cost:
    """Seconds on the clock, CPU seconds, and peak memory in GB."""

    wall: float
    cpu: float
    memory: float

    def __str__(self) -> str:
        return f"{self.wall:.2f} s, {self.cpu:.2f} CPU s, {self.memory:.2f} GB"


def cost(command: list, repeats: int = 3, **environment: str) -> Cost:
    """Run a command and return its least cost."""
    costs = []
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(command, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"Failed: {command}")
        cpu, memory = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9
        costs.append(Cost(time.perf_counter() - start, cpu, memory))
    return min(costs, key=lambda found: found.wall)


def write(path: Path, **options: object) -> None:
    """Simulate a plain table and its design, in a process of its own: a child inherits our peak."""
    program = f"""
from baciq_ms.simulation import simulate
table, design, _ = simulate(**{options!r})
frame = table.to_frame()[["run", "scan", "peptide", "protein", *table.channels]]
frame.assign(unit="sn").to_csv({str(path)!r}, sep="\\t", index=False, float_format="%.1f")
design.to_csv({str(path.with_suffix(".design"))!r}, sep="\\t", index=False)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def whole_job(folder: Path, large: bool) -> None:
    """Time the command from start to finish."""
    table, out = folder / "ten.tsv", ["-o", folder / "out"]
    write(table, n_proteins=PROTEINS, n_spectra=SPECTRA, replicates=5)
    bare = cost(
        [sys.executable, "-c", f"import pandas; pandas.read_csv({str(table)!r}, sep='\\t')"]
    )
    first = cost([*QUANTIFY, table, *PAIR, *out], 1, NUMBA_CACHE_DIR=str(folder / "cold"))
    job = cost([*QUANTIFY, table, *PAIR, *out])
    print(f"Bare pandas.read_csv: {bare}")
    print(f"One comparison, no report: {job}; {job.wall / bare.wall:.1f} times the bare parse")
    print(f"The first run, which compiles: {first.wall - job.wall:.1f} s longer")
    if large:
        write(table, n_proteins=10 * PROTEINS, n_spectra=10 * SPECTRA, replicates=5)
        tenfold = cost([*QUANTIFY, table, *PAIR, *out], 1)
        print(f"Ten times the input: {tenfold}; {tenfold.wall / job.wall:.1f} times as long")
    for plexes in (1, 20) if large else (1,):
        shape = {"conditions": 6, "replicates": 3, "biological_sd": 0.2, "bridge": False}
        write(table, n_proteins=PROTEINS, n_spectra=SPECTRA * plexes, plexes=plexes, **shape)
        study = cost([*QUANTIFY, table, "--design", table.with_suffix(".design"), *out], 1)
        print(f"{plexes} x 18-plex, six conditions by three replicates, with report: {study}")


def engines(folder: Path, original: str | None) -> None:
    """Time inference alone, per protein."""
    import pandas as pd

    from baciq_ms.inference.counts import Counts
    from baciq_ms.inference.exact import exact_posteriors
    from baciq_ms.simulation import simulate

    table = simulate(PROTEINS, SPECTRA, replicates=1).table
    protein, names = pd.factorize(table.spectra["protein"])
    counts, _ = Counts.grouped(*(2 * table.signal.T), protein)
    seconds = []
    for _ in range(3):
        start = time.process_time()
        for block in exact_posteriors(counts, "learned")[0].blocks():
            block.quantiles(np.array([0.025, 0.5, 0.975]))
        seconds.append(time.process_time() - start)
    exact = min(seconds) / PROTEINS
    print(f"Exact engine: {min(seconds):.2f} CPU s a comparison, {1e3 * exact:.3f} ms a protein")

    path, chosen = folder / "pair.csv", folder / "chosen.txt"
    frame = pd.DataFrame(table.signal, table.spectra["protein"].rename("Protein ID"), ["a", "b"])
    frame.to_csv(path)
    command = [*QUANTIFY, path, "--unit", "sn", "--jobs", "1", "--no-report", "-o", folder / "out"]

    def sampling(size: int) -> float:
        chosen.write_text("\n".join(names[:size]))
        return cost([*command, "--engine", "stan", "--proteins", chosen], 1).cpu

    # The difference of two runs leaves out start-up and compiling.
    stan = (sampling(3 * SAMPLE) - sampling(SAMPLE)) / (2 * SAMPLE)
    print(f"Stan, 4 x 1,000 draws: {1e3 * stan:.0f} ms a protein; {stan / exact:.0f} times exact")
    if original:
        frame.loc[names[:SAMPLE]].to_csv(path)
        flags = ["-i", path, "-c1", "b", "-c2", "a", "-s", "2", "-o", folder / "original.csv"]
        theirs = cost([*shlex.split(original), *flags], 1).cpu / SAMPLE
        print(f"{original}: {1e3 * theirs:.0f} ms a protein; {theirs / exact:.0f} times exact")


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--large", action="store_true", help="also a million spectra, and 20 plexes"
    )
    parser.add_argument("--original", metavar="COMMAND", help="how to start the authors' program")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        whole_job(Path(folder), arguments.large)
        engines(Path(folder), arguments.original)


if __name__ == "__main__":
    main()
