"""The ``ComparisonResult`` table of MSstatsTMT, for scripts and plots that expect it."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...arrays import Floats
from ...files.writing import inert, staged_file
from ...inference.curves import Curves
from ...results.contents import Contents
from ..characters import printable

_DF = np.geomspace(1000, 1, 200)


def write(contents: Contents, path: Path) -> None:
    """Write commas between the cells, or tabs for ``.tsv`` and ``.txt``."""
    summary = contents.required("summary")
    contrasts = [fitted.contrast for fitted in contents.record.comparisons]
    labels = {
        each.name: printable(each.name if each.expression else f"{each.b_name} vs {each.a_name}")
        for each in contrasts
    }
    blocks = (block for at in range(len(labels)) for block in contents.curves(at).blocks())
    scale, df = np.hstack([_student(block) for block in blocks])
    absent = summary["log2_ratio"].isna()
    issues = {
        "completeMissing": summary["n_spectra"] == 0,
        "unfittableModel": absent,
        "oneConditionMissing": summary["note"].str.contains("no signal in", regex=False),
        "SingleMeasurePerCondition": summary["variation"].isin(["none", "assumed"]),
    }
    table = pd.DataFrame(
        {
            "Protein": [printable(name) for name in contents.proteins] * len(labels),
            "Label": summary["comparison"].map(labels),
            "log2FC": summary["log2_ratio"],
            "SE": scale / np.log(2),
            "DF": df,
            "pvalue": summary["p_value"],
            "adj.pvalue": summary["q_value"],
            "issue": np.select(list(issues.values()), list(issues), "NA"),
        }
    )
    separator = "\t" if path.suffix.lower() in (".tsv", ".txt") else ","
    with staged_file(path) as scratch:
        inert(table).to_csv(
            scratch, sep=separator, index=False, na_rep="NA", float_format="%.6g", errors="replace"
        )


def _student(curves: Curves) -> Floats:
    """The scale and df of the Student's t whose 50% and 95% intervals are as wide as ours."""
    x = curves.quantiles(np.array([0.025, 0.25, 0.75, 0.975]))
    outer, inner = x[:, 3] - x[:, 0], x[:, 2] - x[:, 1]
    df = np.interp(outer / inner, stdtrit(_DF, 0.975) / stdtrit(_DF, 0.75), _DF)
    return np.array([outer / 2 / stdtrit(df, 0.975), df])
