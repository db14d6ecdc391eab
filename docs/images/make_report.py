"""Remake report.png from the simulated example data: python docs/images/make_report.py

It needs Playwright, and chromium on PATH.
"""

import sys
import tempfile
from pathlib import Path

from baciq_ms import quantify

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))
from browser import chromium, show  # noqa: E402

if __name__ == "__main__":
    example = ROOT / "example_data"
    result = quantify(example / "discoverer_PSMs.txt", design=example / "design.tsv")
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        result.report(Path(folder) / "report.html")
        page = browser.new_page(viewport={"width": 1280, "height": 1200})
        show(page, Path(folder) / "report.html")
        rows = page.locator("#table tbody tr").all()
        max(rows, key=lambda row: int(row.locator("td").last.inner_text())).click()
        page.locator("h1").click()  # takes the focus ring off the row
        box = page.locator(".explorer").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1280, "height": box["y"] + box["height"] + 5}
        page.screenshot(path=Path(__file__).with_name("report.png"), clip=clip)
