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
_IDLE = b"504|505|285|527|528|130|579|580|795|616|042|045|133|422"
_TERMS = rb'<cvParam cvRef="MS" accession="MS:1000(?:%s)"[^>]*/>'
_UNUSED, _UNUSED_OR_RANGE = re.compile(_TERMS % _IDLE), re.compile(_TERMS % (_IDLE + b"|500|501"))
_ORBITRAP_MS3 = re.compile(rb'value="FTMS [^"]* ms3 ')
_ARRAY_END, _SAMPLED_NOISE = b"</binaryDataArray>", b'"MS:1002744"'
# S/N takes no baseline, and an MS1 scan serves only for isolation specificity.
_BASELINE, _ANY_NOISE = re.compile(rb'MS:1002745"'), re.compile(rb'MS:100274[345]"')
_LENGTH = re.compile(rb'defaultArrayLength="\d+"')


def documents(source: Source, method: str | None) -> Iterator[bytes]:
    """Yield documents that each hold the file's header and some whole spectra.

    What ``method`` has no use for is left out: the scan range unless it is TMTc+, and unless it
    reads MS2 scans, their peaks once an Orbitrap MS3 scan has been seen.
    """
    ms3_suffices = method in (None, "ms3")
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
            parts, cut = _spectra(data, bare_ms2, method == "tmtc")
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


def _spectra(data: bytes, bare_ms2: bool, ranges: bool) -> tuple[list[bytes], int]:
    """Return the description and the arrays of each whole spectrum, and where the last one ends."""
    parts: list[bytes] = []
    start, has_noise = 0, _SAMPLED_NOISE in data
    while (close := data.find(_END, start)) >= 0:
        end = close + len(_END)
        middle = data.find(_ARRAYS, start, close)
        middle = close if middle < 0 else middle
        description = (_UNUSED if ranges else _UNUSED_OR_RANGE).sub(b"", data[start:middle])
        if bare_ms2 and b" Full ms2 " in description:
            parts += _LENGTH.sub(b'defaultArrayLength="0"', description, 1), _END
        elif has_noise:
            unused = _ANY_NOISE if b" Full ms [" in description else _BASELINE
            parts += description, _without(data[middle:end], unused)
        else:
            parts += description, data[middle:end]
        start = end
    return parts, start


def _without(arrays: bytes, unused: re.Pattern[bytes]) -> bytes:
    """Drop some binary arrays. The first stays in any case, as it comes with the list's tag."""
    first, *others = arrays.split(_ARRAY_END)
    kept = [text for text in others if not unused.search(text, 0, text.find(b"<binary>"))]
    return _ARRAY_END.join([first, *kept])


def _has_orbitrap_ms3(descriptions: Iterable[bytes]) -> bool:
    return any(b" ms3 " in text and _ORBITRAP_MS3.search(text) for text in descriptions)


def _reaches_end(data: bytes, pieces: Iterable[bytes]) -> bool:
    found = b"</mzML>" in data
    for piece in pieces:  # to the very end, where gzip has its checksum
        data = data[-8:] + piece
        found = found or b"</mzML>" in data
    return found
