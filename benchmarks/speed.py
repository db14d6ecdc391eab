"""The commands that users type, beside a bare parse of the same file and the usual tools.

    python benchmarks/speed.py [--large] [--engines] [--original "baciq"]

All data is simulated. Every command runs in a fresh process, and writes its report. The commands
take turns, so that a change in the machine's speed meets them all, and the median of each is taken.
"""

import argparse
import compileall
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PROTEINS, SPECTRA = 10_000, 100_000
QUANTIFY = [sys.executable, "-m", "baciq_ms", "quantify", "--quiet"]
BARE, FIVE = "Bare pandas.read_csv", "Five against five"
ROUNDS = 3
#: From the file to a table of results, by one of the methods in peers.py.
PEER = """
import sys
import pandas as pd
folder, method, table, design, out = sys.argv[1:]
sys.path.insert(0, folder)
import peers
frame, design = pd.read_csv(table, sep="\\t"), pd.read_csv(design, sep="\\t", dtype=str)
signal, group = frame[design["channel"]].to_numpy(), pd.factorize(design["condition"])[0]
peers.moderated(method, signal, frame["protein"].to_numpy(), group).to_csv(out, sep="\\t")
"""
SAMPLE = 60  # proteins, for the samplers


@dataclass(frozen=True)
class Cost:
    """Seconds on the clock, CPU seconds, and in MB the peak memory and any archive."""

    wall: float
    cpu: float
    memory: float
    archive: float | None


def cost(command: list, **environment: str) -> Cost:
    """Run a command once."""
    with tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        process = subprocess.Popen(command, env=os.environ | environment, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        if status:
            messages.seek(0)
            sys.exit(f"Failed: {command}\n{messages.read().decode()}")
    archive = None
    if command[: len(QUANTIFY)] == QUANTIFY:
        out = Path(command[command.index("-o") + 1])
        archive = (out / "posterior.h5").stat().st_size / 1e6
        shutil.rmtree(out)
    memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(wall, usage.ru_utime + usage.ru_stime, memory, archive)


def median(costs: list[Cost]) -> Cost:
    """Return the run of middling length."""
    return sorted(costs, key=lambda each: each.wall)[len(costs) // 2]


def show(name: str, found: Cost, bare: Cost | None = None) -> None:
    """Print a row of the table."""
    ratio = "" if bare is None else f"{found.wall / bare.wall:.1f}"
    archive = "" if found.archive is None else f"{found.archive:,.0f}"
    figures = f"{found.wall:.2f} | {ratio} | {found.cpu:.2f} | {found.memory:,.0f} | {archive}"
    print(f"| {name} | {figures} |", flush=True)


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
    """Time the commands from start to finish."""
    table, design, out = folder / "ten.tsv", folder / "ten.design", folder / "out"
    write(table, n_proteins=PROTEINS, n_spectra=SPECTRA, replicates=5)
    quantify = [*QUANTIFY, table, "-o", out]
    parse = [sys.executable, "-c", f"import pandas; pandas.read_csv({str(table)!r}, sep='\\t')"]
    commands = {
        FIVE: [*quantify, "--design", design],
        "No options: nine comparisons": quantify,
        "One comparison": [*quantify, "--compare", "129N:126"],
    }
    if shutil.which("Rscript"):
        for method in ("limma-trend", "DEqMS"):
            arguments = [Path(__file__).parent, method, table, design, folder / "peer.tsv"]
            commands[f"{FIVE} by {method}"] = [sys.executable, "-c", PEER, *arguments]
    else:
        print("limma-trend and DEqMS are left out: they need Rscript and its package limma.")
    costs: dict[str, list[Cost]] = {name: [] for name in (BARE, *commands)}
    for _ in range(ROUNDS):
        for name, command in commands.items():
            costs[BARE].append(cost(parse))
            costs[name].append(cost(command))
    print("| Job | Seconds | Times the parse | CPU seconds | Memory, MB | Archive, MB |")
    print("|---|---|---|---|---|---|")
    for name, found in costs.items():
        show(name, median(found), median(costs[BARE]))
    if large:
        write(table, n_proteins=10 * PROTEINS, n_spectra=10 * SPECTRA, replicates=5)
        show(f"{FIVE}, ten times the input", cost(commands[FIVE]))
    for plexes in (1, 20) if large else (1,):
        shape = {"conditions": 6, "replicates": 3, "biological_sd": 0.2, "bridge": False}
        write(table, n_proteins=PROTEINS, n_spectra=SPECTRA * plexes, plexes=plexes, **shape)
        show(f"{plexes} x 18 channels, six conditions", cost([*quantify, "--design", design]))


def sites(folder: Path) -> None:
    """Time three times as many sites as proteins, from as many spectra in one format."""
    program = f"""
from baciq_ms.simulation import simulate
from baciq_ms.simulation.phospho import simulate_phospho
from baciq_ms.reading.conversion import plain_frame
study = simulate_phospho({PROTEINS}, {3 * PROTEINS}, {SPECTRA})
proteins = simulate({PROTEINS}, {SPECTRA}, replicates=5, biological_sd=0.1).table
frames = plain_frame(proteins), plain_frame(study.phospho), study.design
for name, frame in zip(("protein", "site", "design"), frames):
    frame.to_csv({str(folder)!r} + f"/{{name}}.tsv", sep="\\t", index=False, float_format="%.1f")
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    options = ["--design", folder / "design.tsv", "-o", folder / "out"]
    counts = {"protein": PROTEINS, "site": 3 * PROTEINS}
    costs: dict[str, list[Cost]] = {by: [] for by in counts}
    for _ in range(ROUNDS):
        for by in counts:
            costs[by].append(cost([*QUANTIFY, folder / f"{by}.tsv", "--by", by, *options]))
    for by, count in counts.items():
        show(f"{count:,} {by}s, with modified sequences", median(costs[by]))


def engines(folder: Path, original: str | None) -> None:
    """Time the uncorrected model's inference alone, per protein."""
    import numpy as np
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
    command += ["--model", "uncorrected"]
    compiling = cost(command, NUMBA_CACHE_DIR=str(folder / "cold")).wall - cost(command).wall
    print(f"Its first run, which compiles: {compiling:.1f} s longer")

    def sampling(size: int) -> float:
        chosen.write_text("\n".join(names[:size]))
        return cost([*command, "--engine", "stan", "--proteins", chosen]).cpu

    # The difference of two runs leaves out start-up and compiling.
    stan = (sampling(3 * SAMPLE) - sampling(SAMPLE)) / (2 * SAMPLE)
    print(f"Stan, 4 x 1,000 draws: {1e3 * stan:.0f} ms a protein; {stan / exact:.0f} times exact")
    if original:
        frame.loc[names[:SAMPLE]].to_csv(path)
        flags = ["-i", path, "-c1", "b", "-c2", "a", "-s", "2", "-o", folder / "original.csv"]
        theirs = cost([*shlex.split(original), *flags]).cpu / SAMPLE
        print(f"{original}: {1e3 * theirs:.0f} ms a protein; {theirs / exact:.0f} times exact")


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--large", action="store_true", help="also a million spectra, and 20 plexes"
    )
    parser.add_argument("--engines", action="store_true", help="also the exact engine beside Stan")
    parser.add_argument("--original", metavar="COMMAND", help="how to start the authors' program")
    arguments = parser.parse_args()
    for source in ("baciq_ms", "adapters"):  # as pip does for an installed package
        compileall.compile_dir(Path(__file__).parents[1] / source, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        whole_job(Path(folder), arguments.large)
        sites(Path(folder))
        if arguments.engines or arguments.original:
            engines(Path(folder), arguments.original)


if __name__ == "__main__":
    main()
