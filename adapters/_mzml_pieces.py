"""Cutting an mzML file into small documents that OpenMS can load one by one.

OpenMS's own streaming calls back instead of yielding, and opens the path itself, past the limits
on unpacking. So it gets the descriptions of the spectra, and only those arrays that have Numpress
or zstd. It would unpack the others without limit, and does not know all their encodings.
"""

import re
from collections.abc import Iterable, Iterator

from baciq_ms.adapter import Floats, Source, limits

from ._arrays import INTENSITY, MZ, Encoding, Unpacker
from ._xml import damaged, refuse_deep_nesting

#: A spectrum's arrays by name, or None if OpenMS decodes them.
Arrays = dict[str, Floats] | None

_PIECE = 2**21  # bytes read at a time
_BATCH = 2**24  # bytes of unpacked arrays that wait for their descriptions
_FEW_TAGS = 200  # in one spectrum; with the elements around it, still within the limit on depth
_LIST = re.compile(rb"<spectrumList\b[^>]*>")
_END, _ARRAYS = b"</spectrum>", b"<binaryDataArrayList"
_CLOSE = b"</spectrumList></run></mzML>"
# Base peak, total ion current, observed range, polarity, kind of spectrum, combination, preset
# and precursor intensity.
_IDLE = b"504|505|285|527|528|130|579|580|795|616|042"
_RANGE, _ACTIVATION, _FILTER = b"|500|501", b"|045|133|422", b'"MS:1000512"'
_TERMS = rb'<cvParam cvRef="MS" accession="MS:1000(?:%s)"[^<>]*/>'
_ORBITRAP_MS3 = re.compile(rb'value="FTMS [^"]* ms3 ')
_LENGTH = re.compile(rb"""defaultArrayLength\s*=\s*["'](\d+)["']""")
_GROUP = re.compile(rb"""<referenceableParamGroup\s+id=["']([^"']*)["']""")
_REFERENCE = re.compile(rb"""<referenceableParamGroupRef\s+ref=["']([^"']*)["']""")


def documents(source: Source, method: str | None) -> Iterator[tuple[bytes, list[Arrays]]]:
    """Yield documents that each hold the file's header and some spectra, with their arrays.

    What ``method`` has no use for is left out: the scan range unless it is TMTc+, and unless it
    reads MS2 scans, their peaks once an Orbitrap MS3 scan has been seen.
    """
    spectra = _header_and_spectra(source)
    header = next(spectra)
    close = _CLOSE + (b"</indexedmzML>" if b"<indexedmzML" in header else b"")
    decoder, idle = _Decoder(source, header), _IDLE if method == "tmtc" else _IDLE + _RANGE
    parts: list[bytes] = []
    batch: list[Arrays] = []
    bare_ms2, size, unpacked = False, 0, 0

    def document() -> bytes:
        text = b"".join(parts)
        shallow = _is_shallow(text, len(batch))
        unused = idle + _ACTIVATION if _FILTER in text else idle  # a filter string names it
        text = header + re.sub(_TERMS % unused, b"", text) + close
        refuse_deep_nesting(header + close if shallow else text)
        return text

    for spectrum in spectra:
        description, found, rest = spectrum.partition(_ARRAYS)
        arrays: Arrays = {}
        if not (bare_ms2 and b" Full ms2 " in description):
            arrays = decoder.arrays(description, rest)
        if arrays is None:
            parts += description, found, rest, _END
        else:
            parts += _LENGTH.sub(b'defaultArrayLength="0"', description, 1), _END
        batch.append(arrays)
        if not bare_ms2 and method in (None, "ms3") and b" ms3 " in description:
            bare_ms2 = bool(_ORBITRAP_MS3.search(description))
        size += len(spectrum)
        if size > max(_PIECE, len(header)) or decoder.unpacker.unpacked > unpacked + _BATCH:
            yield document(), batch
            parts, batch, size, unpacked = [], [], 0, decoder.unpacker.unpacked
    if batch:
        yield document(), batch


def _is_shallow(text: bytes, count: int) -> bool:
    """Tell quickly that this is a plain list of short spectra, in which nothing can nest deeply."""
    if text.count(b"<spectrum") != count or b"<!" in text or b"<?" in text:
        return False
    return all(
        spectrum.lstrip().startswith(b"<spectrum ") and spectrum.count(b"<") < _FEW_TAGS
        for spectrum in text.split(_END)[:-1]
    )


def _header_and_spectra(source: Source) -> Iterator[bytes]:
    """Yield all that precedes the spectra, and then each spectrum without its closing tag."""
    with source.open() as stream:

        def longer(data: bytes, cause: str) -> bytes:
            limits.check(source.name, len(data), limits.SPECTRUM_BYTES, "bytes in one spectrum")
            if not (piece := stream.read(max(_PIECE, len(data) // 2))):
                raise damaged(source, "mzML", cause)
            return data + piece

        data = b""
        while not (start := _LIST.search(data)):
            if b"</mzML>" in data:
                yield b""
                return
            data = longer(data, "it has no list of spectra")
        yield data[: start.start()] + re.sub(rb'count="\d+"', b'count="1"', start[0])
        data = data[start.end() :]
        while True:
            *spectra, data = data.split(_END)
            yield from spectra
            if b"</spectrumList>" in data or start[0].endswith(b"/>"):
                break
            data = longer(data, "it ends within the spectra")
        rest = iter(lambda: stream.read(_PIECE), b"")
        if b"<spectrum " in data or not _reaches_end(data, rest):
            raise damaged(source, "mzML", "its last elements are not closed")


def _reaches_end(data: bytes, pieces: Iterable[bytes]) -> bool:
    found = b"</mzML>" in data
    for piece in pieces:  # to the very end, where gzip has its checksum
        data = data[-8:] + piece
        found = found or b"</mzML>" in data
    return found


class _Decoder:
    """Decodes the arrays of one file's spectra."""

    def __init__(self, source: Source, header: bytes) -> None:
        self.unpacker = Unpacker(source)
        groups = header.split(b"</referenceableParamGroup>")[:-1]
        self._groups = {
            name: text[text.rfind(b"<referenceableParamGroup") :]
            for text in groups
            for name in _GROUP.findall(text)[-1:]
        }
        self._encodings: dict[bytes, Encoding] = {}

    def arrays(self, description: bytes, text: bytes) -> Arrays:
        """Return the arrays that are used, out of a spectrum's list of them."""
        entries, start, view = [], 0, memoryview(text)
        while (binary := text.find(b"<binary>", start)) >= 0:
            terms = text[text.find(b">", text.rfind(b"<binaryDataArray", start, binary)) : binary]
            start = text.index(b"</binary>", binary)
            encoding = self._encodings.get(terms) or self._encoding(terms)
            entries.append((view[binary + len(b"<binary>") : start], encoding))
        if any(encoding.numpress or encoding.zstd for _, encoding in entries):
            for entry in entries:
                self.unpacker.measure(*entry)
            return None
        # An MS1 scan serves only for isolation specificity, which takes no noise.
        survey = b" Full ms [" in description
        arrays = {
            encoding.name: self.unpacker.values(data, encoding)
            for data, encoding in entries
            if encoding.name in (MZ, INTENSITY) or (encoding.name and not survey)
        }
        n_mz, n_intensity = len(arrays.get(MZ, ())), len(arrays.get(INTENSITY, ()))
        if not n_mz:
            stated = _LENGTH.search(description)
            if stated and stated[1].strip(b"0") and b'"MS:1000514"' in text:
                raise ValueError("a spectrum has lost its m/z values")
            return {}  # a spectrum of light, or an empty one
        if n_mz != n_intensity:
            raise ValueError(f"a spectrum has {n_mz:,} m/z values and {n_intensity:,} intensities")
        return arrays

    def _encoding(self, terms: bytes) -> Encoding:
        shared = [self._groups.get(name, b"") for name in _REFERENCE.findall(terms)]
        encoding = self._encodings[terms] = Encoding.of(b"".join([terms, *shared]))
        return encoding
