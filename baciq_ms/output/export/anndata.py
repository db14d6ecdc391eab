"""AnnData: samples by proteins, with the comparisons beside them."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...analysis.refit import abundances_of
from ...design.rules import unused_name
from ...errors import import_extra
from ...files.hdf5 import new_hdf5
from ...files.writing import staged_file
from ...results.contents import Contents
from ...results.restore import named_channels
from ..characters import printable

_LAYERS = ("log2_abundance_low", "log2_abundance_high", "ions")


def write(contents: Contents, path: Path) -> None:
    """Write log2 abundances as ``X``, and each numeric column of the summary in ``varm``."""
    anndata = import_extra("anndata", "anndata", "Export to AnnData")
    proteins = contents.required("proteins")
    summary, long = contents.required("summary"), abundances_of(contents)
    channels = named_channels(contents).merge(long[["plex", "channel"]].drop_duplicates())

    identity = list(contents.feature.key_of(long).columns)
    cells = tuple(
        pd.MultiIndex.from_frame(labels[key]).get_indexer(pd.MultiIndex.from_frame(long[key]))
        for labels, key in ((channels, ["plex", "channel"]), (proteins, identity))
    )

    def matrix(column: str) -> np.ndarray:
        values = np.full((len(channels), len(proteins)), np.nan)
        values[cells] = long[column]
        return values

    notes = [f"warning: {note.text}" if note.warning else note.text for note in contents.notes]
    unique = channels["sample"].is_unique
    data = anndata.AnnData(
        matrix("log2_abundance"),
        obs=_labelled(
            channels, channels["sample"] if unique else channels["plex"] + "_" + channels["channel"]
        ),
        var=_labelled(proteins.drop(columns="key"), proteins["key"]),
        layers={name: matrix(name) for name in _LAYERS},
        varm={
            name: column.to_numpy().reshape(len(contents.comparisons), -1).T
            for name, column in summary.select_dtypes("number").items()
        },
        uns={
            "comparisons": [printable(name) for name in contents.comparisons],
            "summary": _labelled(summary, summary.index.to_series().map(str)),
            "settings": json.dumps(contents.record.settings),
            "notes": printable("\n".join(notes)),
        },
    )
    data.strings_to_categoricals()
    with staged_file(path) as scratch, new_hdf5(scratch) as file:
        anndata.io.write_elem(file, "/", data)


def _labelled(frame: pd.DataFrame, labels: "pd.Series[str]") -> pd.DataFrame:
    """Give a frame its index, and column names that can name an HDF5 dataset."""
    names: list[str] = []
    for name in frame.columns:
        names.append(unused_name(re.sub(r"/|^\.$", "_", printable(name)), {"_index", *names}))
    text = frame.select_dtypes(exclude=["number", "bool"]).columns
    frame = frame.astype(dict.fromkeys(text, object))  # AnnData declines pandas' own strings
    frame[text] = frame[text].map(printable).astype(object)  # and HDF5 a NUL or a surrogate
    index = pd.Index([printable(label) for label in labels], dtype=object)
    return frame.set_axis(names, axis=1).set_axis(index)
