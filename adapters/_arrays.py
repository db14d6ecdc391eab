"""The binary arrays of mzML and mzXML, unpacked under the limits on size."""

import re
import zlib
from binascii import a2b_base64
from typing import NamedTuple

import numpy as np

from baciq_ms.adapter import Floats, Source, limits

#: The arrays that are used, by accession, under the names of the PSI-MS vocabulary.
MZ, INTENSITY = "m/z array", "intensity array"
NOISE, SIGNAL_TO_NOISE = "noise array", "signal to noise array"
SAMPLED_MZ, SAMPLED_NOISE = "sampled noise m/z array", "sampled noise intensity array"
_NAMES = {
    1000514: MZ,
    1000515: INTENSITY,
    1002742: NOISE,
    1000517: SIGNAL_TO_NOISE,
    1002743: SAMPLED_MZ,
    1002744: SAMPLED_NOISE,
}
_TYPES = {1000521: "<f4", 1000523: "<f8", 1000519: "<i4", 1000522: "<i8", 1000520: "<f2"}
_DELTA, _LINEAR = 1003089, 1003090  # predictions, each followed by zlib
_ZLIB = {1000574, 1003088, _DELTA, _LINEAR, 1002746, 1002747, 1002748}
_ZSTD = set(range(1003780, 1003786))
_NUMPRESS = {1002312, 1002313, 1002314, 1002746, 1002747, 1002748}
_GRID = 1003826
_ACCESSION = re.compile(rb"""\saccession\s*=\s*["']MS:(\d{7})""")
_ZSTD_MAGIC, _ZSTD_BLOCK = b"\x28\xb5\x2f\xfd", 2**17


class Encoding(NamedTuple):
    """What the terms of an mzML array say. ``name`` is "" for an array that is not used."""

    name: str
    dtype: str
    zlib: bool
    zstd: bool
    numpress: bool
    prediction: int  # the order of the differences that are stored

    @classmethod
    def of(cls, terms: bytes) -> "Encoding":
        """Read the cvParams of a binaryDataArray."""
        found = set(map(int, _ACCESSION.findall(terms)))
        name = next((name for term, name in _NAMES.items() if term in found), "")
        if name and _GRID in found:
            raise ValueError(f"its {name} has the grid encoding, which is not supported")
        return cls(
            name,
            next((dtype for term, dtype in _TYPES.items() if term in found), "<f8"),
            not found.isdisjoint(_ZLIB),
            not found.isdisjoint(_ZSTD),
            not found.isdisjoint(_NUMPRESS),
            2 if _LINEAR in found else int(_DELTA in found),
        )


class Unpacker:
    """Unpacks the arrays of one file, and refuses the file once they grow beyond the limits."""

    def __init__(self, source: Source) -> None:
        assert source.path is not None
        self._name, self._file_size = source.name, source.path.stat().st_size
        self.unpacked = 0

    def _count(self, size: int) -> None:
        self.unpacked += size
        limits.check(self._name, size, limits.ARRAY_BYTES, "bytes in one array of a spectrum")
        limits.check_unpacking(self._name, self._file_size, self.unpacked)

    def data(self, text: memoryview | str, compressed: bool) -> bytes:
        """Return the bytes of base64 text, after zlib if it is ``compressed``."""
        data = a2b_base64(text)
        if not compressed or not data:
            return data
        stream = zlib.decompressobj()
        data = stream.decompress(data, limits.ARRAY_BYTES + 1)
        self._count(len(data))
        if not stream.eof:
            raise ValueError("a compressed array is cut short")
        return data

    def values(self, text: memoryview, encoding: Encoding) -> Floats:
        """Return the numbers of an mzML array that has neither Numpress nor zstd."""
        stored = np.frombuffer(self.data(text, encoding.zlib), encoding.dtype)
        if encoding.prediction and len(stored) > 2:
            stored = _unpredicted(stored, encoding.prediction)
        return stored.astype(np.float64)

    def measure(self, text: memoryview, encoding: Encoding) -> None:
        """Hold an array that OpenMS will decode to the limits."""
        data = self.data(text, encoding.zlib)
        if encoding.zstd:
            self._count(_zstd_size(data))


def _unpredicted(stored: Floats, order: int) -> Floats:
    """Undo ProteoWizard's prediction, in the array's own precision as its writer assumes.

    Each value is stored as its error of prediction plus the first (or, if linear, second) value.

    >>> _unpredicted(np.array([100.0, 102, 103, 101]), 1).tolist()
    [100.0, 102.0, 105.0, 106.0]
    """
    values = stored.tolist() if stored.itemsize == 8 else list(stored)
    offset = values[order - 1]
    with np.errstate(all="ignore"):
        for at in range(2, len(values)):
            if order == 1:
                values[at] = values[at] + values[at - 1] - offset
            else:
                values[at] = values[at] + 2 * values[at - 1] - values[at - 2] - offset
    return np.array(values, np.float64)


def _zstd_size(data: bytes) -> int:
    """Return the most that zstd frames can unpack to, from their headers (RFC 8878)."""
    at = size = 0
    while at < len(data):
        if not data.startswith(_ZSTD_MAGIC, at):
            raise ValueError("an array is not zstd, as its terms say")
        flags = data[at + 4]
        single, has_checksum = flags >> 5 & 1, flags >> 2 & 1
        at += 5 + (1 - single) + (0, 1, 2, 4)[flags & 3]
        width = (single, 2, 4, 8)[flags >> 6]
        stated = int.from_bytes(data[at : at + width], "little") + (256 if width == 2 else 0)
        at += width
        blocks, last = 0, False
        while not last and at < len(data):
            header = int.from_bytes(data[at : at + 3], "little")
            last, is_run = bool(header & 1), header >> 1 & 3 == 1
            at += 3 + (1 if is_run else header >> 3)
            blocks += 1
        at += 4 * has_checksum
        # A false size would fail, but only at the frame's end.
        size += max(stated, (blocks - 1) * _ZSTD_BLOCK) if width else blocks * _ZSTD_BLOCK
    return size
