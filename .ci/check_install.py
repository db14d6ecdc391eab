"""Install a wheel and a git URL into this Python, and run them outside the checkout.

Every library is at its lowest stated version. Tables come first, without pyOpenMS and stanli.
"""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "example_data"
TABLE = ["quantify", DATA / "discoverer_PSMs.txt", "--design", DATA / "design.tsv"]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def run(*words):
    subprocess.run(words, cwd=folder, check=True)


def baciq(*words):
    run(Path(sys.executable).with_name("baciq-ms"), *words, "--quiet")


project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
lowest = {
    "==".join(re.match(r"([\w-]+)>=([\d.]+)", library).groups()): ";" in library
    for library in project["dependencies"]
}
with tempfile.TemporaryDirectory() as folder:
    # A repository of the files as they are now, be they committed or not.
    source = Path(folder, "source")
    ignored = shutil.ignore_patterns(".*", "build", "out", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, source, ignore=ignored)
    git = ["git", "-C", source, "-c", "user.name=CI", "-c", "user.email=ci@invalid"]
    for step in ("init --quiet", "add --all", "commit --quiet --message=copy"):
        run(*git, *step.split())

    run(*PIP, "wheel", "--no-deps", source)
    always = [library for library, conditional in lowest.items() if not conditional]
    run(*PIP, "install", "--no-compile", "--only-binary=:all:", *always)
    run(*PIP, "install", "--no-deps", *Path(folder).glob("*.whl"))
    baciq(*TABLE, "-o", "tables")
    baciq("reanalyze", "tables", "--level", "0.9", "-o", "again")
    baciq("export", "tables", "-o", "results.xlsx")
    baciq("plot", "tables", "volcano", "-o", "volcano.svg")

    run(*PIP, "uninstall", "--yes", "baciq-ms")
    run(*PIP, "install", "--no-compile", f"git+{source.as_uri()}", *lowest)
    for spectra in ("ms3/*.mzML", "ms3/*.mzXML", "tmtc/*.mzML"):
        baciq("quantify", DATA / spectra, (DATA / spectra).parent / "*.pep.xml", "-o", "spectra")
    Path(folder, "chosen.txt").write_text("SIM00007\n")
    baciq(*TABLE, "--engine", "stan", "--proteins", "chosen.txt", "-o", "stan")
print("A wheel and a git URL both run, at the lowest stated versions.")
