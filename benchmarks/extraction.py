"""Reporter extraction from a large simulated mzML, against a bare pyOpenMS load of it.

    python benchmarks/extraction.py [MEGABYTES]

Each side runs in a process of its own, on one thread, and is timed in CPU seconds after its
imports. Memory is the peak of the whole process. Needs Linux or macOS, and memory for the load.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

REPEATS = 4


def write_run(path: Path, megabytes: float, kind: str) -> None:
    """Write a run whose scans have as many peaks as real ones."""
    import numpy as np

    from baciq_ms.simulation.ms3_run import simulate_ms3_run
    from baciq_ms.simulation.spectra_files import write_mzml

    rng = np.random.default_rng(0)
    extra = {1: (2000, 350, 1800), 2: (400, 200, 2000), 3: (90, 100, 500)}  # peaks, from, to
    scans = simulate_ms3_run(100, 800).scans
    if kind.startswith("ms2"):  # the same run, with the reporters in Orbitrap MS2 scans
        ms3 = {scan.parents[0]: scan for scan in scans if scan.level == 3}
        scans = [scan for scan in scans if scan.level < 3]
        for scan in (scan for scan in scans if scan.level == 2):
            for name in ("mz", "intensity", "injection_time"):
                setattr(scan, name, getattr(ms3[scan.number], name))
            scan.filter = scan.filter.replace("ITMS", "FTMS")
    block = []
    for scan in scans:
        size, low, high = extra[scan.level]
        mz = np.concatenate([scan.mz, rng.uniform(low, high, size).astype(np.float32)])
        intensity = np.concatenate([scan.intensity, rng.lognormal(6, 0.5, size)])
        order = np.argsort(mz)
        block.append(replace(scan, mz=mz[order], intensity=intensity[order]))
        block[-1].noise = None
        # One value per peak of every Orbitrap scan, as ThermoRawFileParser writes it.
        if kind.endswith("noise") and scan.filter.startswith("FTMS"):
            block[-1].set_noise(mz[order], 300 + mz[order] / 10)
    write_mzml(path, block)
    copies = int(np.ceil(megabytes * 1e6 / path.stat().st_size))
    write_mzml(
        path,
        [
            replace(scan, number=scan.number + by, parents=tuple(n + by for n in scan.parents))
            for by in range(0, copies * 10_000, 10_000)
            for scan in block
        ],
    )


def measure(side: str, path: str) -> None:
    import pyopenms

    if side == "extract":
        from baciq_ms import read
        from baciq_ms.reading import join  # noqa: F401
    start = time.process_time()
    if side == "extract":
        size = len(read(path, jobs=1))
    else:
        experiment = pyopenms.MSExperiment()
        pyopenms.MzMLFile().load(path, experiment)
        size = experiment.size()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(time.process_time() - start, peak / (1e6 if sys.platform == "darwin" else 1e3), size)


def child(*arguments: object) -> list[float]:
    command = [sys.executable, __file__, *map(str, arguments)]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, env=environment, check=True, capture_output=True, text=True)
    return [float(word) for word in done.stdout.split()]


def main(megabytes: float, kind: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.mzML")
        child("write", path, megabytes, kind)
        size = path.stat().st_size / 1e6
        runs = [[child(side, path) for side in ("load", "extract")] for _ in range(REPEATS)]
    load, extract = (min(side) for side in zip(*runs, strict=True))
    print(f"{size:.0f} MB, simulated {kind}: {load[2]:,.0f} scans, {extract[2]:,.0f} quantified")
    for name, (seconds, memory, _) in (("pyOpenMS load", load), ("baciq_ms.read", extract)):
        print(f"{name}: {seconds:.1f} CPU s, {size / seconds:.0f} MB/s, peak {memory:.0f} MB")
    print(f"extraction runs at {load[0] / extract[0]:.0%} of the bare load")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", file, wanted, run]:
            write_run(Path(file), float(wanted), run)
        case ["load" | "extract" as which, file]:
            measure(which, file)
        case rest:
            for run in ("ms3+noise", "ms2+noise", "ms2"):
                main(float(rest[0]) if rest else 500, run)
