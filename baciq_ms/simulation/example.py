"""The main example: one simulated experiment, as two programs would export it."""

from pathlib import Path

from ..files.writing import staged_file, write_table
from .blemishes import add_blemishes
from .experiment import Simulation, simulate
from .exports import write_discoverer, write_maxquant

_README = """\
# Example data

**Everything here is simulated.** No protein, peptide or spectrum is real. To make it again:

    python -m baciq_ms.simulation example_data

## The main example

One TMT10 plex in two fractions: `control` in 126 to 128C, `treated` in 129N to 131N, five
biological replicates each. Of 300 proteins, 45 change, by 1.2 to 4-fold. The channels are loaded
unequally, samples vary by 0.1 in log2, and one unit of S/N is two ions. Decoys, contaminants,
shared peptides and impure spectra are mixed in for the filters to remove.

    baciq-ms quantify example_data/discoverer_PSMs.txt --design example_data/design.tsv -o out
    baciq-ms quantify example_data/maxquant --design example_data/design.tsv -o out

| Path | What it is |
|---|---|
| `discoverer_PSMs.txt` | The experiment as a Proteome Discoverer PSMs export, in S/N |
| `maxquant/` | The same spectra as MaxQuant tables, in intensities |
| `design.tsv` | Which sample is in which channel |
| `truth.tsv` | Each protein's true `log2_ratio` and `fraction` of `treated:control` |

## Other examples

| Path | What it is |
|---|---|
| `ms3/` | An SPS-MS3 run: spectra and identifications |
| `tmtc/` | A TMTc+ run: spectra and identifications |
| `localisation/` | Nuclear and cytoplasmic fractions |
| `knockdown/` | A knock-down with missing values |
"""


def example() -> Simulation:
    """Return the example experiment, with the spectra that filtering should remove."""
    table, design, truth = simulate(
        300,
        2000,
        conditions=("control", "treated"),
        replicates=5,
        changed=0.15,
        fold=(1.2, 4.0),
        loading=0.2,
        biological_sd=0.1,
        fractions=2,
        seed=2019,
    )
    design = design[["channel", "condition", "sample"]].drop_duplicates()
    return Simulation(add_blemishes(table), design, truth)


def write_example(folder: Path) -> None:
    """Write the example's exports, design and truth, and the README of all examples."""
    table, design, truth = example()
    write_discoverer(table, folder / "discoverer_PSMs.txt")
    write_maxquant(table, folder / "maxquant")
    write_table(design, folder / "design.tsv")
    write_table(truth, folder / "truth.tsv", digits=4)
    with staged_file(folder / "README.md") as scratch:
        scratch.write_bytes(_README.encode())
