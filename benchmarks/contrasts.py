"""Coverage of contrasts, and the error rate of --any-change, on simulated data.

    python benchmarks/contrasts.py [--proteins N] [--model uncorrected]

Each of 4 + 4 patients in two groups is measured before and after treatment. The time course has
four times in triplicate, and the samples an age. A fifth of the proteins change.
"""

import argparse
import logging
from typing import Any

import numpy as np
import pandas as pd

from baciq_ms import quantify
from baciq_ms.arrays import Floats
from baciq_ms.simulation import simulate
from baciq_ms.simulation.phospho import simulate_phospho

CONDITIONS = ["a_before", "a_after", "b_before", "b_after"]
TIMES = np.array([0.0, 2, 6, 24])
DIRTY = {"interference": 0.15, "wrong_peptides": 0.03}


def changes(shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Draw log2 changes for a fifth of the rows."""
    return rng.normal(0, 0.8, shape) * (rng.random((shape[0], 1)) < 0.2)


def measure(levels: Floats, seed: int, **shape: Any) -> tuple[Any, pd.DataFrame]:
    """Simulate one plex from each protein's log2 level in each channel."""
    count, channels = levels.shape
    table, design, _ = simulate(
        count, 6 * count, conditions=channels, replicates=1, levels=levels, seed=seed, **shape
    )
    return table, design[["channel"]]


def coverage(summary: pd.DataFrame, truths: dict[str, Floats]) -> dict[str, tuple[float, float]]:
    """Return for each contrast the share of intervals that cover: of all, and of changed ones."""
    found = {}
    for name, truth in truths.items():
        rows = summary[summary["comparison"] == name].sort_values("protein")
        covers = (rows["log2_ratio_low"] <= truth) & (truth <= rows["log2_ratio_high"])
        found[name] = covers.mean(), covers[truth != 0].mean()
    return found


def patients(count: int, shape: dict[str, Any], **options: Any) -> dict[str, tuple[float, float]]:
    """Patients differ three times as much as the samples of one, and by protein."""
    rng = np.random.default_rng(1)
    means = changes((count, 4), rng)
    patient = np.arange(16) // 2
    condition = 2 * (patient // 4) + np.arange(16) % 2
    levels = means[:, condition] + rng.normal(0, 0.1, (count, 16))
    levels += (rng.normal(0, 0.3, (count, 8)) * rng.lognormal(0, 0.4, (count, 1)))[:, patient]
    table, design = measure(levels, 1, **shape)
    design = design.assign(condition=np.array(CONDITIONS)[condition], patient=patient)
    asked = {
        "interaction": ("(a_after - a_before) - (b_after - b_before)", [-1, 1, 1, -1]),
        "within a group": ("a_after - a_before", [-1, 1, 0, 0]),
        "between groups": ("a_before - b_before", [1, 0, -1, 0]),
        "between means": ("(a_before + a_after - b_before - b_after)/2", [0.5, 0.5, -0.5, -0.5]),
    }
    contrast = [f"{name}={text}" for name, (text, _) in asked.items()]
    summary = quantify(table, design=design, contrast=contrast, **options).summary
    return coverage(summary, {name: means @ weights for name, (_, weights) in asked.items()})


def slopes(count: int, shape: dict[str, Any], **options: Any) -> dict[str, tuple[float, float]]:
    """Time defines the conditions, and age varies within them."""
    rng = np.random.default_rng(2)
    time, age = np.repeat(TIMES, 3), rng.uniform(30, 70, 12).round()
    per_hour, per_year = changes((count, 1), rng) / 24, changes((count, 1), rng) / 40
    levels = per_hour * time + per_year * (age - 50) + rng.normal(0, 0.15, (count, 12))
    table, design = measure(levels, 2, **shape)
    design = design.assign(condition=[f"{hours:g}h" for hours in time], time=time, age=age)
    summary = quantify(table, design=design, contrast=["time", "age"], **options).summary
    return coverage(summary, {"time": per_hour[:, 0], "age": per_year[:, 0]})


def any_change(count: int, shape: dict[str, Any], **options: Any) -> str:
    """Four conditions in triplicate."""
    rng = np.random.default_rng(3)
    means = changes((count, 4), rng)
    levels = np.repeat(means, 3, axis=1) + rng.normal(0, 0.15, (count, 12))
    table, design = measure(levels, 3, **shape)
    design = design.assign(condition=np.repeat(list("ABCD"), 3))
    result = quantify(table, design=design, compare="B:A", any_change=True, **options)
    rows, changed = result.summary.sort_values("protein"), means.any(axis=1)
    p_value, called = rows["p_any_change"].to_numpy(), rows["q_any_change"].to_numpy() < 0.05
    return (
        f"p < 0.05 in {np.mean(p_value[~changed] < 0.05):.1%} of the unchanged; at q < 0.05, "
        f"{np.mean(~changed[called]):.1%} false and {np.mean(called[changed]):.1%} found"
    )


def net_sites(protein_sd: float, **options: Any) -> float:
    """Five against five. Sites vary by 0.1 in log2, and with their protein by ``protein_sd``."""
    study = simulate_phospho(600, 1500, protein_sd=protein_sd)
    total = quantify(study.total, design=study.design, **options)
    net = quantify(study.phospho, design=study.design, by="site", adjust_to=total, **options)
    rows = net.summary.merge(study.truth[["protein", "site", "net"]]).query("adjusted")
    return rows["net"].between(rows["log2_ratio_low"], rows["log2_ratio_high"]).mean()


def main() -> None:
    """Print the figures for clean spectra, and for some with background and wrong peptides."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--proteins", type=int, default=2000)
    parser.add_argument("--model", default="peptides")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    count, options = arguments.proteins, {"model": arguments.model, "min_purity": 0}
    for title, shape in (("Clean", {}), ("With background and wrong peptides", DIRTY)):
        print(title)
        found = patients(count, shape, **options) | slopes(count, shape, **options)
        for name, (overall, changed) in found.items():
            print(f"  {name:15} covers {overall:.1%} ({changed:.1%} of the changed)")
        print(f"  any change      {any_change(count, shape, **options)}")
    for protein_sd in (0, 0.1, 0.2):
        covered = net_sites(protein_sd, **options)
        print(f"Net changes of sites, with proteins that vary by {protein_sd}: {covered:.1%}")


if __name__ == "__main__":
    main()
