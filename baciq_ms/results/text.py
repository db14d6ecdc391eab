"""Reading the text of an archive without HDF5's help.

HDF5 keeps text of free length in "global heaps", the one part of a file that it does not checksum,
and it loops for ever on some damage there. The layout is that of the HDF5 File Format
Specification, "Global Heap".
"""

import os
import struct
import zlib
from collections.abc import Iterable
from typing import BinaryIO

import h5py
import numpy as np

#: What a dataset of text holds for each value: where in which heap it lies.
_POINTER = np.dtype([("length", "<u4"), ("heap", "<u8"), ("number", "<u4")])
_HEAP = struct.Struct("<5s3xQ")  # signature and version, size with this header
_OBJECT = struct.Struct("<H6xQ")  # number, size without this header and the padding


def text_checksum(texts: Iterable[str]) -> int:
    """Return the CRC-32 that is stored beside a dataset of text."""
    return zlib.crc32("\0".join(texts).encode())


def read_text(dataset: h5py.Dataset, stream: BinaryIO) -> np.ndarray:
    """Return all the text of a dataset, given its file as bytes. Raises ValueError if damaged."""
    if not dataset.size:
        return np.empty(dataset.shape, dtype=object)
    # No file holds more heaps or more text than its size. That bounds the work on any input.
    room = stream.seek(0, os.SEEK_END)
    start, size = dataset.id.get_offset(), dataset.size * _POINTER.itemsize
    if start is None or start + size > room:
        raise ValueError(f"the text in {dataset.name} is not stored as baciq-ms stores it")
    stream.seek(start)
    pointers = np.frombuffer(stream.read(size), _POINTER)
    if pointers["length"].sum(dtype=np.uint64) > room:
        raise ValueError(f"the text in {dataset.name} is longer than the file")
    heaps: dict[int, dict[int, bytes]] = {}
    for address in np.unique(pointers["heap"][pointers["length"] > 0]).tolist():
        stream.seek(address)
        signature, size = _HEAP.unpack(stream.read(_HEAP.size).ljust(_HEAP.size))
        if signature != b"GCOL\1" or not _HEAP.size <= size <= room:
            raise ValueError(f"the text in {dataset.name} cannot be found")
        heaps[address], room = _objects(stream.read(size - _HEAP.size)), room - size
    texts = [
        heaps[heap].get(number, b"")[:length].decode() if length else ""
        for length, heap, number in pointers.tolist()
    ]
    if text_checksum(texts) != dataset.attrs["crc32"]:
        raise ValueError(f"the text in {dataset.name} fails its checksum")
    return np.array(texts, dtype=object).reshape(dataset.shape)


def _objects(heap: bytes) -> dict[int, bytes]:
    objects, at = {}, 0
    while at + _OBJECT.size <= len(heap):
        number, size = _OBJECT.unpack_from(heap, at)
        if number == 0:  # the free space at the end
            break
        at += _OBJECT.size
        objects[number] = heap[at : at + size]
        at += size + -size % 8
    return objects
