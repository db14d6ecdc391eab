"""Small studies for the manual's how-tos: several plexes, a pull-down and a time course."""

from pathlib import Path

import numpy as np

from ..files.writing import write_table
from .experiment import Simulation, simulate

_PROTEINS = 150
_HOURS = (0, 2, 6, 24)


def several_plexes() -> Simulation:
    """Return two plexes with a bridge, each of which misses a tenth of the proteins."""
    return simulate(
        _PROTEINS,
        1600,
        conditions=("control", "treated"),
        replicates=2,
        changed=0.2,
        fold=(1.5, 6.0),
        loading=0.2,
        biological_sd=0.1,
        plexes=2,
        missing=0.1,
        interference=0.15,
        wrong_peptides=0.02,
        seed=1,
    )


def pulldown() -> Simulation:
    """Return a bait, the first protein, that enriches most proteins over an IgG control."""
    rng = np.random.default_rng(2)
    levels = np.zeros((_PROTEINS, 2))
    partners = round(0.6 * _PROTEINS)
    levels[:partners, 1] = rng.uniform(1, 3, partners)
    levels[0, 1] = 5
    return simulate(
        _PROTEINS,
        1000,
        conditions=("IgG", "bait"),
        levels=levels,
        loading=0.2,
        biological_sd=0.15,
        seed=2,
    )


def time_course() -> Simulation:
    """Return four times in duplicate: 20 proteins rise or fall steadily, and 10 peak early."""
    levels = np.zeros((_PROTEINS, len(_HOURS)))
    levels[:20] = np.outer(np.tile([0.06, -0.06], 10), _HOURS)
    levels[20:30] = (0, 1.2, 0.6, 0)
    hours = {f"h{hour}": hour for hour in _HOURS}
    table, design, truth = simulate(
        _PROTEINS,
        1000,
        conditions=tuple(hours),
        replicates=2,
        levels=levels,
        loading=0.2,
        biological_sd=0.1,
        seed=3,
    )
    return Simulation(table, design.assign(time=design["condition"].map(hours)), truth)


def write_example(folder: Path) -> None:
    """Write each study into a subfolder: the PSMs of each plex, the design and the truth."""
    studies = {"plexes": several_plexes(), "pulldown": pulldown(), "time_course": time_course()}
    for name, (table, design, truth) in studies.items():
        frame = table.to_frame().round({"purity": 2}).assign(unit=table.unit)
        columns = ["run", "scan", "peptide", "protein", "unit", *table.channels]
        if frame["purity"].notna().any():
            columns.append("purity")
        plexes = frame.groupby("plex")
        for plex, spectra in plexes:
            file = f"{plex}.tsv" if len(plexes) > 1 else "psms.tsv"
            write_table(spectra[columns], folder / name / file)
        if len(plexes) == 1:
            design = design.drop(columns=["run", "plex", "role"])
        write_table(design, folder / name / "design.tsv")
        write_table(truth.drop(columns="kappa"), folder / name / "truth.tsv", digits=4)
