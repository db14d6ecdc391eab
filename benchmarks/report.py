"""report.html on simulated data: CPU time to write it, its size, and the time until it is drawn.

    python benchmarks/report.py [CASE...]

It needs Playwright, and chromium on PATH.
"""

import logging
import sys
import tempfile
import time
from pathlib import Path

from baciq_ms import quantify
from baciq_ms.simulation import simulate

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from browser import chromium, show

#: Each has 10,000 proteins. Fitting the last takes minutes.
CASES = {
    "5-comparisons": {"n_spectra": 100_000, "conditions": 6, "replicates": 3},
    "9-comparisons": {"n_spectra": 100_000, "conditions": 18, "replicates": 1},
    "17-comparisons": {"n_spectra": 100_000, "conditions": 18, "replicates": 1},
    "20-plexes": {
        "n_spectra": 600_000,
        "conditions": 2,
        "replicates": 8,
        "plexes": 20,
        "missing": 0.3,
    },
}


def measure(name: str, path: Path) -> str:
    table, design, truth = simulate(10_000, biological_sd=0.1, **CASES[name])
    compare = list(truth["comparison"].unique()[: 9 if name == "9-comparisons" else None])
    result = quantify(table, design=design, compare=compare)
    start = time.process_time()
    result.report(path)
    written = time.process_time() - start
    with chromium() as browser:
        page = browser.new_page()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable")
        start = time.perf_counter()
        show(page, path)
        drawn = time.perf_counter() - start
        metrics = session.send("Performance.getMetrics")["metrics"]
        spent = next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")
        thinned = "yes" if page.locator("#thinned").inner_text() else "no"
    size = path.stat().st_size / 1e6
    return f"| {name} | {written:.1f} | {size:.1f} | {thinned} | {drawn:.1f} | {spent:.1f} |"


if __name__ == "__main__":
    logging.disable()
    print("| Case | CPU s to write | MB | Thinned | s until drawn | CPU s of the page |")
    with tempfile.TemporaryDirectory() as folder:
        for case in sys.argv[1:] or CASES:
            print(measure(case, Path(folder) / "report.html"), flush=True)
