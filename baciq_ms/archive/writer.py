"""Writing an archive as netCDF-4 with h5py alone, so that ArviZ and xarray open it as it is."""

import json
import os
import re
import uuid
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ..inference.curves import CHAINS
from ..writing import staged_file
from .contents import BLOCK, FORMAT, FORMAT_VERSION, InMemory, Variable, draws_per_chain

#: In these long tables a text column holds numbers from 0 into ``<column>_levels``.
_CODED = ("spectra", "abundances")
_CHUNK_BYTES = 65536
# netCDF's own mark for an axis that has no labels.
_UNLABELLED = "This is a netCDF dimension but not a netCDF variable.{:10d}"


def write_archive(contents: InMemory, path: str | os.PathLike[str]) -> None:
    """Write the whole file, or leave what was at ``path``."""
    with staged_file(path) as scratch, h5py.File(scratch, "w", libver=("v108", "v108")) as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, id=uuid.uuid4().hex)
        run = file.create_group("run")
        for name, value in contents.record.items():
            run.attrs[name] = json.dumps(value)
        for name, frame in contents.frames.items():
            _write_frame(file.create_group(name, track_order=True), frame, name in _CODED)
        # Labels first: the other variables attach to them.
        for name, variable in sorted(contents.arrays.items(), key=lambda it: it[1].values.ndim):
            group, name = name.split("/")
            _write(file.require_group(group), name, variable)
        _write_draws(file["posterior"], contents)


def _write_draws(group: h5py.Group, contents: InMemory) -> None:
    length = draws_per_chain(contents.record["settings"]["draws"])
    for name, size in (("chain", CHAINS), ("draw", length)):
        _write(group, name, Variable((name,), np.arange(size)))
    proteins, comparisons = len(group["protein"]), len(group["comparison"])
    chunks = (CHAINS, min(length, 1000), min(proteins, 32), 1)
    shape = (CHAINS, length, proteins, comparisons)
    fraction = group.create_dataset("fraction", shape, "f4", chunks=chunks, fletcher32=True)
    _attach(fraction, ("chain", "draw", "protein", "comparison"))
    for comparison in range(comparisons):
        for block, first in enumerate(range(0, proteins, BLOCK)):
            draws = contents.block_of_draws(block, comparison).transpose(1, 2, 0)
            fraction[:, :, first : first + BLOCK, comparison : comparison + 1] = draws[..., None]


def _write_frame(group: h5py.Group, frame: pd.DataFrame, coded: bool) -> None:
    names = {}
    for position, column in enumerate(frame.columns):
        plain = re.fullmatch(r"[A-Za-z]\w*", column) and not re.fullmatch(r"row|column_\d+", column)
        name = names[column] = column if plain else f"column_{position}"
        values = frame[column].to_numpy()
        if coded and values.dtype == object:
            codes, levels = pd.factorize(values)
            _write(group, f"{name}_levels", Variable((f"{name}_levels",), np.asarray(levels)))
            values = codes.astype(np.int32)
        _write(group, name, Variable(("row",), values))
    group.attrs["columns"] = json.dumps(names)


def _write(group: h5py.Group, name: str, variable: Variable) -> None:
    values = variable.values
    how: dict[str, Any] = {}
    if values.dtype == object:
        how["dtype"] = h5py.string_dtype()
        if "\0" in "".join(values):  # HDF5 text ends at a NUL
            values = np.array([text.replace("\0", "\ufffd") for text in values], dtype=object)
    elif values.size:
        rows = max(1, min(len(values), _CHUNK_BYTES // values[:1].nbytes))
        how = {"chunks": (rows, *values.shape[1:]), "fletcher32": True}
    dataset = group.create_dataset(
        name, data=values.view("i1") if values.dtype == bool else values, **how
    )
    if values.dtype == bool:
        dataset.attrs["dtype"] = "bool"  # as xarray marks it
    if variable.dimensions == (name,):
        dataset.make_scale(name)
    else:
        _attach(dataset, variable.dimensions)


def _attach(dataset: h5py.Dataset, dimensions: tuple[str, ...]) -> None:
    group = dataset.parent
    for axis, (name, size) in enumerate(zip(dimensions, dataset.shape, strict=True)):
        if name not in group:
            group.create_dataset(name, (size,), "f4").make_scale(_UNLABELLED.format(size))
        dataset.dims[axis].attach_scale(group[name])
