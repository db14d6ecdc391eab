"""Cutting an mzML file into small documents that OpenMS can load one by one.

OpenMS's own streaming calls back instead of yielding, and opens the path itself, past the limits
on unpacking. Cutting also lets us leave out what it would spend time on for nothing.
"""

import re
from collections.abc import Iterable, Iterator

from baciq_ms.reading.source import Source

from ._xml import damaged

_PIECE = 2**21  # bytes handed to OpenMS at a time
_LONGEST = 2**28  # bytes of a header or of one spectrum
_LIST = re.compile(rb"<spectrumList\b[^>]*>")
_END, _ARRAYS = b"</spectrum>", b"<binaryDataArrayList"
_CLOSE = b"</spectrumList></run></mzML>"
# Base peak, total ion current, observed range, polarity, kind of spectrum, combination, preset,
# precursor intensity and activation.
_UNUSED = re.compile(
    rb'<cvParam cvRef="MS" accession="MS:1000'
    rb'(?:50[45]|285|52[78]|130|579|580|795|616|04[25]|133|422)"[^>]*/>'
)
_ORBITRAP_MS3 = re.compile(rb'value="FTMS [^"]* ms3 ')
_LENGTH = re.compile(rb'defaultArrayLength="\d+"')


def documents(source: Source, *, ms3_suffices: bool) -> Iterator[bytes]:
    """Yield documents that each hold the file's header and some whole spectra.

    With ``ms3_suffices``, MS2 scans lose their peaks once an Orbitrap MS3 scan has been seen.
    """
    with source.open() as stream:
        pieces = iter(lambda: stream.read(_PIECE), b"")
        data = b""
        while not (start := _LIST.search(data)):
            if len(data) > _LONGEST or not (piece := next(pieces, b"")):
                if b"</mzML>" in data:
                    return
                raise damaged(source, "mzML", "it has no list of spectra")
            data += piece
        header = data[: start.start()] + re.sub(rb'count="\d+"', b'count="1"', start[0])
        close = _CLOSE + (b"</indexedmzML>" if b"<indexedmzML" in header else b"")
        data, bare_ms2 = data[start.end() :], False
        while True:
            parts, cut = _spectra(data, bare_ms2)
            if parts:
                yield b"".join([header, *parts, close])
                bare_ms2 = bare_ms2 or (ms3_suffices and _has_orbitrap_ms3(parts[::2]))
            data = data[cut:]
            if b"</spectrumList>" in data or start[0].endswith(b"/>"):
                break
            if len(data) > _LONGEST or not (piece := next(pieces, b"")):
                raise damaged(source, "mzML", "it ends within the spectra")
            data += piece
        if b"<spectrum " in data or not _reaches_end(data, pieces):
            raise damaged(source, "mzML", "its last elements are not closed")


def _spectra(data: bytes, bare_ms2: bool) -> tuple[list[bytes], int]:
    """Return the description and the arrays of each whole spectrum, and where the last one ends."""
    parts: list[bytes] = []
    start = 0
    while (close := data.find(_END, start)) >= 0:
        end = close + len(_END)
        middle = data.find(_ARRAYS, start, close)
        middle = close if middle < 0 else middle
        description = _UNUSED.sub(b"", data[start:middle])
        if bare_ms2 and b" Full ms2 " in description:
            parts += _LENGTH.sub(b'defaultArrayLength="0"', description, 1), _END
        else:
            parts += description, data[middle:end]
        start = end
    return parts, start


def _has_orbitrap_ms3(descriptions: Iterable[bytes]) -> bool:
    return any(b" ms3 " in text and _ORBITRAP_MS3.search(text) for text in descriptions)


def _reaches_end(data: bytes, pieces: Iterable[bytes]) -> bool:
    found = b"</mzML>" in data
    for piece in pieces:  # to the very end, where gzip has its checksum
        data = data[-8:] + piece
        found = found or b"</mzML>" in data
    return found
