"""Headless Chromium, kept off the network."""

import shutil
from contextlib import contextmanager

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = (
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
)  # fmt: skip


def find_chromium():
    """The browser on PATH, or None."""
    return next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    if find_chromium() is None:
        raise SystemExit("This needs chromium on PATH.")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        yield browser
        browser.close()


def show(page, path):
    """Open a report, and wait until it is drawn."""
    page.goto(path.absolute().as_uri())
    page.locator("body.ready, #failure:visible").wait_for()
