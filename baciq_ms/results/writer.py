"""Writing an archive as netCDF-4 with h5py alone, so that ArviZ and xarray open it as it is."""

import json
import os
import re
import uuid
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ..files.hdf5 import new_hdf5
from ..files.writing import staged_file
from ..inference.curves import CHAINS, draws_per_chain
from .contents import (
    BLOCK,
    FORMAT,
    FORMAT_VERSION,
    Contents,
    InMemory,
    Variable,
    text_checksum,
)
from .reader import InFile
from .serial import to_json

#: In these long tables a text column holds numbers from 0 into ``<column>_levels``.
_CODED = ("spectra", "abundances")
#: A column with any other name is stored as ``column_<position>``.
_PLAIN = re.compile(r"(?!(row|column_\d+|\w+_levels)$)[A-Za-z]\w{0,99}", re.ASCII)
#: HDF5 text is UTF-8 and ends at a NUL. Surrogates come from file names in other encodings.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_CHUNK_BYTES = 65536
# netCDF's own mark for an axis that has no labels.
_UNLABELLED = "This is a netCDF dimension but not a netCDF variable.{:10d}"


def write_archive(contents: Contents, path: str | os.PathLike[str]) -> None:
    """Write the whole file, or leave what was at ``path``. A loaded archive is copied."""
    if isinstance(contents, InFile):
        contents.copy_to(path)
        return
    assert isinstance(contents, InMemory)
    # From HDF5 1.10 on, the indexes of chunks have checksums too.
    with staged_file(path) as scratch, new_hdf5(scratch, libver=("v110", "v110")) as file:
        file.attrs.update(
            format=np.bytes_(FORMAT), format_version=FORMAT_VERSION, id=np.bytes_(uuid.uuid4().hex)
        )
        run = file.create_group("run")
        for name, value in to_json(contents.record).items():
            run.attrs[name] = _json(value)
        for name, frame in contents.frames.items():
            _write_frame(file.create_group(name, track_order=True), frame, name in _CODED)
        for name, variable in sorted(contents.arrays.items(), key=_labels_first):
            group, name = name.split("/")
            _write(file.require_group(group), name, variable)
        _write_draws(file["posterior"], contents)


def _labels_first(item: tuple[str, Variable]) -> bool:
    """The other variables attach to those that label an axis."""
    return item[1].dimensions != (item[0].partition("/")[2],)


def _json(value: Any) -> np.bytes_:
    """Text of fixed length lies among the attributes, under their checksum."""
    return np.bytes_(json.dumps(value))


def _write_draws(group: h5py.Group, contents: InMemory) -> None:
    length = draws_per_chain(contents.settings.draws)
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
        name = names[column] = column if _PLAIN.fullmatch(column) else f"column_{position}"
        values = frame[column].to_numpy()
        if coded and values.dtype == object:
            codes, levels = pd.factorize(values, use_na_sentinel=False)
            _write(group, f"{name}_levels", Variable((f"{name}_levels",), np.asarray(levels)))
            values = codes.astype(np.int32)
        _write(group, name, Variable(("row",), values))
    group.attrs["columns"] = _json(names)


def _write(group: h5py.Group, name: str, variable: Variable) -> None:
    values = variable.values
    how: dict[str, Any] = {}
    if values.dtype.kind in "OU":
        values, how["dtype"] = _storable(values), h5py.string_dtype()
    elif values.size:
        how = {"chunks": _chunks(values), "fletcher32": True}
    dataset = group.create_dataset(
        name, data=values.view("i1") if values.dtype == bool else values, **how
    )
    if values.dtype == bool:
        dataset.attrs["dtype"] = "bool"  # as xarray marks it
    elif values.dtype == object:
        dataset.attrs["crc32"] = np.uint32(text_checksum(values.ravel()))
    if variable.dimensions == (name,):
        dataset.make_scale(name)
    else:
        _attach(dataset, variable.dimensions)


def _chunks(values: np.ndarray) -> tuple[int, ...]:
    """Whole rows where they are small, so that one protein or spectrum is one short read."""
    chunks = list(values.shape)
    for axis, size in enumerate(values.shape):
        row = values.itemsize * int(np.prod(values.shape[axis + 1 :]))
        chunks[axis] = max(1, min(size, _CHUNK_BYTES // row))
        if row <= _CHUNK_BYTES:
            break
    return tuple(chunks)


def _storable(texts: np.ndarray) -> np.ndarray:
    cells = texts.ravel().tolist()
    if set(map(type, cells)) - {str} or _UNSTORABLE.search("".join(cells)):
        cells = ["" if pd.isna(cell) else _UNSTORABLE.sub("\ufffd", str(cell)) for cell in cells]
    return np.array(cells, dtype=object).reshape(texts.shape)


def _attach(dataset: h5py.Dataset, dimensions: tuple[str, ...]) -> None:
    group = dataset.parent
    for axis, (name, size) in enumerate(zip(dimensions, dataset.shape, strict=True)):
        if name not in group:
            group.create_dataset(name, (size,), "f4").make_scale(_UNLABELLED.format(size))
        dataset.dims[axis].attach_scale(group[name])
