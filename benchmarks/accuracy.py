"""Power and error rates beside the t-test, limma-trend and DEqMS's method.

    python benchmarks/accuracy.py [--truth FOLDER] [--splits N] [--figure FILE]

Replicate channels are split at random into two groups, and a tenth of the proteins is multiplied
or divided by a fold in one group. Every method sees the same filtered spectra. The peers get each
protein's summed signal, in log2 and median-normalised.
"""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import peers

from baciq_ms import Settings, SpectrumTable, quantify, read
from baciq_ms.output.plots.style import BLUE, GREY, ORANGE, new_figure, save_figure
from baciq_ms.prepare.filters import filter_spectra
from baciq_ms.simulation import simulate

TRUTH = Path(__file__).parents[2] / "shared/data/truth"
MODELS = {"default": {}, "pooled": {"prior": "pooled"}, "paper": {"prior": "paper"}}
FOLDS = (1.1, 1.2, 1.4)
FALSE_POSITIVES = np.linspace(0, 0.1, 51)
#: Each real set's file, and how to tell the channels of its groups of replicates.
REAL = {
    "yeast": ("yeast_equal.tsv", [lambda name: True]),
    "three species": ("three_species_PSMs.tsv", [lambda n: "C" in n, lambda n: "N" in n]),
    "CPTAC": ("cptac_psm.tsv.gz", [lambda n: "W2." in n, lambda n: "W16." in n]),
}


def data_sets(truth: Path) -> Iterator[tuple[str, SpectrumTable, list[list[int]]]]:
    """Yield each set's filtered spectra and its groups of replicate channels."""
    for name, (file, rules) in REAL.items():
        if not (truth / file).exists():
            print(f"Skipping {name}: there is no {truth / file}.")
            continue
        table = read(truth / file)
        keep, _ = filter_spectra(table, table.signal.sum(axis=1), Settings(min_purity=0.75))
        groups = [[i for i, c in enumerate(table.channels) if rule(c)] for rule in rules]
        yield name, table.take(keep), groups
    simulated = simulate(1500, 7500, replicates=5, changed=0, biological_sd=0.05).table
    yield "simulated", simulated, [list(range(10))]


def other_methods(table: SpectrumTable, group: np.ndarray) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the results of the methods that can run on this many replicates."""
    if len(group) >= 3:
        protein = table.spectra["protein"].to_numpy()
        yield "t-test", peers.t_test(table.signal, protein, group)
        for method in peers.MODERATED:
            yield method, peers.moderated(method, table.signal, protein, group)


def trial(
    table: SpectrumTable, channels: np.ndarray, fold: float, rng: np.random.Generator
) -> Iterator[dict[str, object]]:
    """Move a tenth of the proteins in the second half of the channels, and score each method."""
    group = (np.arange(len(channels)) >= len(channels) // 2).astype(int)
    names = tuple(table.channels[channel] for channel in channels)
    table = replace(table, signal=table.signal[:, channels], channels=names)
    table = table.take(table.signal.any(axis=1))
    protein, proteins = pd.factorize(table.spectra["protein"])
    moved = rng.permutation(len(proteins)) < len(proteins) // 10
    truth = np.log2(fold) * moved * rng.choice([-1, 1], len(proteins))
    table = replace(table, signal=table.signal * 2 ** np.outer(truth[protein], group))
    design = pd.DataFrame({"channel": names, "condition": np.array(["A", "B"])[group]})
    ours = quantify(table, design=design).summary.set_index("protein")
    for method, result in [("baciq-ms", ours), *other_methods(table, group)]:
        _, low, high, p, q = result.reindex(proteins)[peers.COLUMNS].to_numpy().T
        called, p = q < 0.05, np.nan_to_num(p, nan=1)
        curve = (p[moved, None] < np.quantile(p[~moved], FALSE_POSITIVES)).mean(axis=0)
        yield {
            "method": method,
            "found": np.interp(0.01, FALSE_POSITIVES, curve),
            "called": called[moved].mean(),
            "p < 0.05": np.mean(p[~moved] < 0.05),
            "FDR": np.sum(called & ~moved) / max(called.sum(), 1),
            "coverage": np.mean(((low < truth) & (truth < high))[~np.isnan(low)]),
            "width": np.nanmedian(high - low),
            "curve": curve,
        }


def measure(truth: Path, splits: int) -> pd.DataFrame:
    """Return one row per set, size, fold, split and method."""
    rows = []
    for name, table, groups in data_sets(truth):
        for size in sorted({min(size, len(groups[0])) for size in (2, 4, 6)}):
            for fold in FOLDS:
                for split in range(splits):
                    rng = np.random.default_rng([size, split])
                    channels = rng.permutation(groups[split % len(groups)])[:size]
                    about = {"set": name, "replicates": f"{size // 2} v {size - size // 2}"}
                    rows += [about | {"fold": fold} | r for r in trial(table, channels, fold, rng)]
    return pd.DataFrame(rows)


def priors(truth: Path) -> pd.DataFrame:
    """Coverage of a ratio of 1, and width, over all pairs of replicate channels."""
    rows = []
    for name, table, groups in data_sets(truth):
        names = [[table.channels[channel] for channel in group] for group in groups]
        pairs = [f"{b}:{a}" for group in names for a, b in combinations(group, 2)]
        for model, options in MODELS.items() if name in REAL else ():
            found = quantify(table, compare=pairs, **options).summary.dropna(subset="fraction")
            low, high = found["log2_ratio_low"], found["log2_ratio_high"]
            covered, many = (low < 0) & (high > 0), found["n_spectra"] >= 10
            by_pair = covered.groupby(found["comparison"]).mean()
            rows.append(
                {"set": name, "pairs": str(len(pairs)), "model": model, "coverage": covered.mean()}
                | {"worst pair": by_pair.min(), "best pair": by_pair.max()}
                | {"10+ spectra": covered[many].mean(), "width": (high - low).median()}
            )
    return pd.DataFrame(rows)


def power(rows: pd.DataFrame) -> pd.DataFrame:
    """The share found at each fold, and the error rates averaged over the folds."""
    keys = ["set", "replicates", "method"]
    found = rows.pivot_table("found", keys, "fold", sort=False).add_prefix("found at ")
    rates = rows.groupby(keys, sort=False)[
        ["called", "p < 0.05", "FDR", "coverage", "width"]
    ].mean()
    return pd.concat([found.reindex(rates.index), rates], axis=1).reset_index()


def markdown(table: pd.DataFrame) -> str:
    """Format a table for the manual."""
    cells = table.map(
        lambda cell: cell if isinstance(cell, str) else f"{cell:.3f}".replace("nan", "")
    )
    lines = [list(table), ["---"] * table.shape[1], *cells.to_numpy().tolist()]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def draw(rows: pd.DataFrame, path: str) -> None:
    """Draw the curves of the paper's Figure 6B, for each set and fold."""
    rows = rows[rows["method"] != "DEqMS"]
    sets = rows["set"].unique()
    figure, panels = new_figure(len(sets), len(FOLDS), (9.0, 2.3 * len(sets) + 0.6))
    colours, styles = {"baciq-ms": BLUE, "limma-trend": ORANGE, "t-test": GREY}, [":", "--", "-"]
    for axes, ((name, fold), part) in zip(
        panels, rows.groupby(["set", "fold"], sort=False), strict=True
    ):
        for (method, size), curves in part.groupby(["method", "replicates"])["curve"]:
            replicates = int(size[-1])
            mean = np.mean(curves.tolist(), axis=0)
            style = {"color": colours[method], "linestyle": styles[replicates - 1]}
            axes.plot(FALSE_POSITIVES[1:], mean[1:], label=f"{method}, {replicates}", **style)
        axes.set(title=f"{name}, {fold}-fold", ylim=(0, 1.02), xlim=(0, 0.1))
    figure.supxlabel("Share of unmoved proteins called")
    figure.supylabel("Share of moved proteins found")
    lines, labels = panels[0].get_legend_handles_labels()
    title = "Method, replicates in the larger group"
    figure.legend(
        lines,
        labels,
        loc="outside upper center",
        ncols=7,
        title=title,
        frameon=False,
        fontsize="small",
    )
    save_figure(figure, path)


def main() -> None:
    """Run the benchmark and print its table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--truth", type=Path, default=TRUTH)
    parser.add_argument("--splits", type=int, default=8)
    parser.add_argument("--figure", help="where to draw the curves")
    arguments = parser.parse_args()
    logging.getLogger("baciq_ms").setLevel(logging.ERROR)
    if not peers.MODERATED:
        print("Skipping limma: there is no Rscript. On Debian, install r-bioc-limma.")
    print(markdown(priors(arguments.truth)))
    rows = measure(arguments.truth, arguments.splits)
    print(markdown(power(rows)))
    if arguments.figure:
        draw(rows, arguments.figure)


if __name__ == "__main__":
    main()
