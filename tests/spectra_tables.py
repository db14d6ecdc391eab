"""Small tables of spectra for tests of preparation and the models."""

import numpy as np
import pandas as pd

from baciq_ms import SpectrumTable

#: The paper's model on the counts as they are.
AS_COUNTS = {"prior": "paper", "multiplier": 1, "normalize": "none"}


def table_of(signal, channels=None, unit="sn", facts=None, **columns):
    """A table of this signal; its channels are a, b, c... and each row is its own protein."""
    signal = np.array(signal, dtype=float)
    columns.setdefault("protein", [f"P{row}" for row in range(len(signal))])
    spectra = pd.DataFrame(columns, index=range(len(signal)))
    channels = tuple(channels or "abcdefghijklmnop"[: signal.shape[1]])
    return SpectrumTable(spectra, signal, channels, unit, **(facts or {}))


def warnings_of(result):
    return " ".join(note.text for note in result.notes if note.warning)


def notes_of(result):
    return " ".join(note.text for note in result.notes)


def covered(summary, truth=0.0):
    """For each estimate, whether its interval holds the true log2 ratio."""
    if isinstance(truth, pd.DataFrame):
        keys = ["protein", "comparison"]
        truth = summary[keys].merge(truth, how="left", on=keys)["log2_ratio"].to_numpy()
    inside = (summary["log2_ratio_low"] < truth) & (truth < summary["log2_ratio_high"])
    return inside[summary["log2_ratio"].notna()]


def widths(summary):
    return summary["log2_ratio_high"] - summary["log2_ratio_low"]
