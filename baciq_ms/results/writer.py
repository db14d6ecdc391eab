"""Writing an archive as netCDF-4 with h5py alone, so that ArviZ and xarray open it as it is."""

import json
import os
import re
import zlib
from itertools import product
from typing import Any

import h5py
import numpy as np
import pandas as pd

from ..files.hdf5 import new_hdf5
from ..files.writing import staged_file
from ..inference.curves import CHAINS
from .contents import (
    BLOCK,
    FORMAT,
    FORMAT_VERSION,
    Contents,
    InMemory,
    Variable,
)
from .reader import InFile
from .serial import to_json
from .text import text_checksum

#: A column with any other name is stored as ``column_<position>``.
_PLAIN = re.compile(r"(?!(row|column_\d+|\w+_levels)$)[A-Za-z]\w{0,99}", re.ASCII)
#: HDF5 text is UTF-8 and ends at a NUL. Surrogates come from file names in other encodings.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_CHUNK_BYTES = 1 << 18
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
            format=np.bytes_(FORMAT),
            format_version=FORMAT_VERSION,
            id=np.bytes_(os.urandom(16).hex()),
        )
        run = file.create_group("run")
        for name, value in to_json(contents.record).items():
            run.attrs[name] = _json(value)
        for name, frame in contents.frames.items():
            _write_frame(file.create_group(name, track_order=True), frame)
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
    length = contents.stored_draws // CHAINS
    for name, size in (("chain", CHAINS), ("draw", length)):
        _write(group, name, Variable((name,), np.arange(size)))
    proteins, comparisons = len(contents.proteins), len(contents.comparisons)
    chunks = (CHAINS, min(length, 1000), min(proteins, BLOCK if length <= 64 else BLOCK // 8), 1)
    fraction = _create(group, "fraction", (CHAINS, length, proteins, comparisons), "f4", chunks)
    _attach(fraction, ("chain", "draw", "protein", "comparison"))
    for comparison in range(comparisons):
        for block, first in enumerate(range(0, proteins, BLOCK)):
            draws = contents.block_of_draws(block, comparison).transpose(1, 2, 0)
            _fill(fraction, draws[..., None], (0, 0, first, comparison))


def _write_frame(group: h5py.Group, frame: pd.DataFrame) -> None:
    names = {}
    for position, column in enumerate(frame.columns):
        name = names[column] = column if _PLAIN.fullmatch(column) else f"column_{position}"
        values = frame[column].to_numpy()
        if values.dtype == object:
            codes, levels = pd.factorize(values)
            if (codes < 0).any():  # rare, and looking for missing text beforehand is slow
                codes, levels = pd.factorize(values, use_na_sentinel=False)
            if len(levels) < len(values):  # text that repeats is stored once
                _write(group, f"{name}_levels", Variable((f"{name}_levels",), np.asarray(levels)))
                values = codes.astype(np.int32)
        _write(group, name, Variable(("row",), values))
    group.attrs["columns"] = _json(names)


def _write(group: h5py.Group, name: str, variable: Variable) -> None:
    values = variable.values
    if values.dtype.kind in "OU":
        values = _storable(values)
        dataset = group.create_dataset(name, data=values, dtype=h5py.string_dtype())
        dataset.attrs["crc32"] = np.uint32(text_checksum(values.ravel().tolist()))
    else:
        stored = values.view("i1") if values.dtype == bool else values
        if values.size:
            dataset = _create(group, name, values.shape, stored.dtype, _chunks(variable))
            _fill(dataset, stored, (0,) * values.ndim)
        else:
            dataset = group.create_dataset(name, data=stored)
        if values.dtype == bool:
            dataset.attrs["dtype"] = "bool"  # as xarray marks it
    if variable.dimensions == (name,):
        dataset.make_scale(name)
    else:
        _attach(dataset, variable.dimensions)


def _create(
    group: h5py.Group, name: str, shape: tuple[int, ...], kind: Any, chunks: tuple[int, ...]
) -> h5py.Dataset:
    """Every HDF5 reader has these two filters, and deflate ends each chunk with a checksum."""
    return group.create_dataset(name, shape, kind, chunks=chunks, shuffle=True, compression="gzip")


def _fill(dataset: h5py.Dataset, values: np.ndarray, corner: tuple[int, ...]) -> None:
    """Write from the corner of a chunk on, and do the filters' work here.

    HDF5's deflate looks for repeated strings, which measurements lack. Coding runs and frequent
    bytes alone gives the same size several times as fast.
    """
    chunk = dataset.chunks
    for start in product(*map(range, (0,) * values.ndim, values.shape, chunk)):
        part = values[tuple(slice(at, at + size) for at, size in zip(start, chunk, strict=True))]
        whole = np.zeros(chunk, values.dtype)  # a chunk at the edge has the full size too
        whole[tuple(map(slice, part.shape))] = part
        shuffled = whole.reshape(-1, 1).view(np.uint8).T.copy()
        packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
        packed = packer.compress(shuffled.data) + packer.flush()
        dataset.id.write_direct_chunk(np.add(corner, start).tolist(), packed)


def _chunks(variable: Variable) -> tuple[int, ...]:
    """Whole rows of one comparison where they are small, so that a protein is one short read."""
    axes = zip(variable.dimensions, variable.values.shape, strict=True)
    chunks = [1 if name == "comparison" else size for name, size in axes]
    for axis, size in enumerate(chunks):
        row = variable.values.itemsize * int(np.prod(chunks[axis + 1 :]))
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
