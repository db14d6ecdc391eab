"""Calls and intervals on real mixtures of known ratio, and on simulated ones, beside the peers.

    python benchmarks/mixtures.py [--truth FOLDER] [--figure FILE] [--leave-one-out]

The folder has mixtures.tsv, and in changed/ the changed proteins of each mixture.
"""

import argparse
import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import peers
from accuracy import TRUTH, markdown

from baciq_ms import Settings, SpectrumTable, quantify, read
from baciq_ms.inference.peptide_level import calls, learning, posterior
from baciq_ms.output.plots.style import BLUE, GREY, ORANGE, new_figure, save_figure
from baciq_ms.prepare.filters import filter_spectra
from baciq_ms.simulation import simulate

#: The constants that were chosen with the mixtures in view, and values that they might have had.
CHOICES = {
    (learning, "_BACKGROUND_AVERAGING"): (0.25, 0.4, 0.55),
    (posterior, "_CORRECTION_ERROR"): (0.1, 0.25),
    (posterior, "_LEAST_PEAK_WIDTH"): (1.5, 3.0),
    (posterior, "_MOST_LONE_DF"): (0.0, 3.0, 10.0),
    (calls, "_MOST_EXCESS"): (1.25, 2.5),
}


@dataclass(frozen=True)
class Mixture:
    """Spectra of the compared channels, each channel's group, and the true log2 ratios."""

    table: SpectrumTable
    group: np.ndarray
    truth: pd.Series
    normalise: bool

    def ours(self, **options: object) -> pd.DataFrame:
        """Run baciq-ms."""
        conditions = np.array(["A", "B"])[self.group]
        design = pd.DataFrame({"channel": self.table.channels, "condition": conditions})
        normalize = "median" if self.normalise else "none"
        result = quantify(self.table, design=design, normalize=normalize, **options)
        return result.summary.set_index("protein")

    def results(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """Run every method. The peers get the spectra of the uncorrected model: the pure ones."""
        yield "baciq-ms", self.ours()
        yield "baciq-ms, purity cut", self.ours(min_purity=0.75)
        yield "uncorrected", self.ours(model="uncorrected")
        total, settings = self.table.signal.sum(axis=1), Settings(model="uncorrected")
        kept = self.table.take(filter_spectra(self.table, total, settings)[0])
        protein = kept.spectra["protein"].to_numpy()
        for method in peers.MODERATED:
            yield method, peers.moderated(method, kept.signal, protein, self.group, self.normalise)

    def true_ratios(self, proteins: pd.Index) -> pd.Series:
        """The truth of these proteins, which it may list by their whole names."""
        by_accession = self.truth.rename(lambda name: name.split("|")[1] if "|" in name else name)
        names = proteins.to_series()
        return names.map(self.truth).fillna(names.map(by_accession)).fillna(0)


def real_mixtures(folder: Path) -> dict[str, Mixture]:
    """Read the mixtures."""
    mixtures = {}
    listed = pd.read_csv(folder / "mixtures.tsv", sep="\t", index_col="name", dtype=str).fillna("")
    for name, row in listed.iterrows():
        table, a, b = read(folder / row["input"]), row["a"].split(), row["b"].split()
        tags = [next(c for c in table.channels if c.startswith(tag)) for tag in a + b]
        signal = table.signal[:, [table.channels.index(tag) for tag in tags]]
        truth = pd.read_csv(folder / "changed" / f"{name}.tsv", sep="\t", index_col=0)
        mixtures[name] = Mixture(
            replace(table, signal=signal, channels=tuple(tags)),
            np.repeat([0, 1], [len(a), len(b)]),
            truth["log2_ratio"],
            normalise="none" not in row["options"],
        )
    return mixtures


def score(result: pd.DataFrame, truth: pd.Series, further: pd.Series | float = 0.0) -> dict:
    """Score against the centre of each group of like proteins, plus each one's ``further``."""
    known = result["log2_ratio_low"].notna()
    result, truth = result[known], truth[known]
    further = (further + 0 * truth)[truth.index]
    several = result["n_spectra"] >= 3
    centres = (result["log2_ratio"] - further)[several].groupby(truth).median()
    target, changed = truth.map(centres) + further, truth != 0
    low, high = result["log2_ratio_low"], result["log2_ratio_high"]
    covered, called = target.between(low, high), result["q_value"] < 0.05
    right = called & changed & (result["log2_ratio"] * truth > 0)
    missed_by = (low - target).clip(lower=0) + (target - high).clip(lower=0)
    largest = centres.index[np.abs(centres.index).argmax()]
    return {
        "true": str(right.sum()),
        "false": str((called & ~right).sum()),
        "cover, changed": covered[changed].mean(),
        "cover, constant": covered[~changed].mean(),
        "width, changed": (high - low)[changed].median(),
        "width, constant": (high - low)[~changed].median(),
        "interval score": (high - low + missed_by * 2 / 0.05).mean(),
        "reads": f"{centres[largest] - centres.get(0, 0):.2f} of {largest:.2f}",
    }


def with_own_factors(mixture: Mixture) -> dict:
    """Change each changed protein further, by up to twofold, so that no two share a ratio."""
    names = mixture.table.spectra["protein"]
    truth = mixture.true_ratios(pd.Index(names.unique()))
    further = np.sign(truth) * np.random.default_rng(0).uniform(-0.5, 1, len(truth))
    signal = mixture.table.signal * 2 ** np.outer(names.map(further), mixture.group)
    result = replace(mixture, table=replace(mixture.table, signal=signal)).ours()
    return score(result, mixture.true_ratios(result.index), further)


def simulated(seeds: int = 3) -> pd.DataFrame:
    """Coverage of the true ratio by fold and number of peptides, with 2% wrong peptides."""
    rows = []
    for interference, seed in product((0.0, 0.1, 0.2), range(seeds)):
        levels = np.zeros((4000, 2))
        signs = np.random.default_rng(seed).choice([-1, 1], 1200)
        levels[:1200, 1] = np.log2(np.tile([1.2, 2, 10], 400)) * signs
        faults = {"interference": interference, "wrong_peptides": 0.02, "biological_sd": 0.05}
        table, design, truth = simulate(4000, 16000, levels=levels, seed=seed, **faults)
        found, true = quantify(table, design=design).summary, truth["log2_ratio"]
        covered = true.between(found["log2_ratio_low"], found["log2_ratio_high"])
        peptides = pd.cut(found["n_peptides"], [0, 1, 2, np.inf], labels=["1", "2", "3+"])
        about = {"interference": f"{interference:.0%}", "peptides": peptides.astype(str)}
        rows.append(pd.DataFrame(about | {"fold": (2 ** true.abs()).round(1), "covered": covered}))
    table = pd.concat(rows).pivot_table("covered", ["interference", "peptides"], "fold")
    return table.rename(columns="{:g}-fold".format).reset_index()


def leave_one_out(mixtures: dict[str, Mixture]) -> pd.DataFrame:
    """Choose the constants on the other data sets, and score the mixture that was left out."""
    scores = {}
    for values in product(*CHOICES.values()):
        patches = [mock.patch.object(*name, v) for name, v in zip(CHOICES, values, strict=True)]
        for patch in patches:
            patch.start()
        for name, mixture in mixtures.items():
            result = mixture.ours()
            scores[values, name] = score(result, mixture.true_ratios(result.index))
        mock.patch.stopall()

    def loss(found: dict) -> float:
        """The log interval score, the log of the calls' worth: a false call costs ten true ones."""
        worth = max(int(found["true"]) - 10 * int(found["false"]), 1)
        return np.log(found["interval score"]) - np.log(worth + 100)

    rows = []
    for name in mixtures:
        others = [other for other in mixtures if other.split("_")[0] != name.split("_")[0]]
        best = min(
            product(*CHOICES.values()), key=lambda v: sum(loss(scores[v, o]) for o in others)
        )
        rows.append({"left out": name, "chosen": str(best)} | scores[best, name])
    return pd.DataFrame(rows)


def draw(mixture: Mixture, results: dict[str, pd.DataFrame], path: str) -> None:
    """Draw every protein's estimate against its spectra, and mark the false calls."""
    figure, panels = new_figure(1, len(results), (9.0, 3.4))
    spectra = mixture.table.spectra["protein"].value_counts()
    spectra *= np.random.default_rng(0).uniform(0.85, 1.15, len(spectra))
    for axes, (method, result) in zip(panels, results.items(), strict=True):
        truth, called = mixture.true_ratios(result.index), result["q_value"] < 0.05
        x = spectra[result.index]
        for chosen, colour, label in (
            (~called, GREY, "not called"),
            (called & (truth != 0), BLUE, "true calls"),
            (called & (truth == 0), ORANGE, "false calls"),
        ):
            label = f"{chosen.sum():,} {label}"
            axes.scatter(x[chosen], result["log2_ratio"][chosen], 7, colour, lw=0, label=label)
        for level in (0, truth.max()):
            axes.axhline(level, color="black", linewidth=0.6, linestyle="--")
        axes.set(title=method, xscale="log", ylim=(-1.5, 6), xlabel="Spectra of the protein")
        axes.set_xticks([2, 5, 10, 20, 50], ["2", "5", "10", "20", "50"])
        axes.minorticks_off()
        axes.legend(frameon=False, fontsize="small", markerscale=2, loc="upper right")
    panels[0].set_ylabel("log$_2$ ratio (dashed: as mixed)")
    save_figure(figure, path)


def main() -> None:
    """Run the benchmark and print its tables."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--truth", type=Path, default=TRUTH)
    parser.add_argument("--figure", help="where to draw bartonella_10")
    parser.add_argument("--leave-one-out", action="store_true", help="only that; it is slow")
    arguments = parser.parse_args()
    logging.getLogger("baciq_ms").setLevel(logging.ERROR)
    mixtures, rows = real_mixtures(arguments.truth), []
    if arguments.leave_one_out:
        print(markdown(leave_one_out(mixtures)))
        return
    for name, mixture in mixtures.items():
        results = dict(mixture.results())
        for method, result in results.items():
            found = score(result, mixture.true_ratios(result.index))
            rows.append({"mixture": name, "method": method} | found)
        rows.append(
            {"mixture": name, "method": "baciq-ms, own factors"} | with_own_factors(mixture)
        )
        if arguments.figure and name == "bartonella_10":
            draw(mixture, {m: results[m] for m in ("limma-trend", "baciq-ms")}, arguments.figure)
    print(markdown(pd.DataFrame(rows)))
    print(markdown(simulated()))


if __name__ == "__main__":
    main()
