"""The main example: one simulated experiment, as two programs would export it."""

from pathlib import Path

from ..files.writing import write_table
from .blemishes import add_blemishes
from .experiment import Simulation, simulate
from .exports import write_discoverer, write_maxquant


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
    """Write the example's exports, design and truth."""
    table, design, truth = example()
    write_discoverer(table, folder / "discoverer_PSMs.txt")
    write_maxquant(table, folder / "maxquant")
    write_table(design, folder / "design.tsv")
    write_table(truth, folder / "truth.tsv", digits=4)
