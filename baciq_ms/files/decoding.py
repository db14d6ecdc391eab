"""From the bytes of a text file to blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator

from ..errors import BaciqError
from ..notes import Note
from . import limits
from .inputs import Input

# The UTF-32 marks come first because one of them starts like a UTF-16 mark.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}

# Bytes that are not UTF-8, as Python escapes them, and their letters. cp1252 leaves five undefined.
_STRAY = re.compile("[\udc80-\udcff]")
_WINDOWS = {
    chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "ignore") or chr(byte)
    for byte in range(128, 256)
}

_UNPACK = "Unpack it; only gzip is read packed"
#: Files that are taken for tables by mistake: their first bytes, what they are, and the fix.
_SIGNATURES = (
    (rb"\x89HDF\r\n", "an HDF5 archive", "For a posterior.h5, use baciq-ms reanalyze"),
    (rb"\xd0\xcf\x11\xe0", "an old or password-protected Excel file", "Save it as .xlsx or text"),
    (rb"SQLite format 3", "a database, such as .pdResult or .msf", "Export its PSMs as text"),
    (rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a", "a packed file", _UNPACK),
    (rb"(?s:.{257})ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"\x1f\x8b", "gzipped twice", "Unpack it once"),
    (rb"PAR1[\0-\x1f]", "a Parquet file", "Save it as text, or pass a DataFrame in Python"),
    (rb"%PDF-", "a PDF document", "Copy its table into a text file or a workbook"),
    (rb"RD[XA]\d\n|X\n\0\0", "an R data file", "Write it as text with write.csv"),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the data with git lfs pull"),
    (rb"BEGIN IONS", "an MGF peak list", "Give the spectra as mzML"),
    (
        rb"(?i:(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html))",
        "XML or HTML of a kind that is not read here",
        "Give a table of PSMs, or spectra with their identifications",
    ),
)


def text_blocks(source: Input, notes: list[Note], size: int = 2**21) -> Iterator[bytes]:
    r"""Yield about ``size`` bytes of UTF-8 at a time. All but the last block end in ``\n``."""
    for signature, what, fix in _SIGNATURES:
        if re.match(signature, source.head):
            raise BaciqError(f"{source.name} is {what}, not a table. {fix}.")
    encoding = _encoding(source)
    rest = b""
    for chunk in _chunks(source, encoding, size):
        data = rest + chunk
        # A last CR waits for the LF that may follow it.
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        rest = data[cut:]
        limits.check(source.name, len(rest), limits.LINE_BYTES, "bytes in a line")
        if cut:
            yield _tidy(data[:cut], source.name, notes)
    if rest := rest.rstrip(b"\x1a"):  # DOS tools end a file with Ctrl-Z
        yield _tidy(rest, source.name, notes)


def _encoding(source: Input) -> str | None:
    """Return the encoding that the file or the user states, or that its zero bytes show."""
    for mark, name in _MARKS.items():
        if source.head.startswith(mark):
            return name
    if (stated := source.settings.encoding) is not None:
        try:
            "a".encode(stated)
        except (LookupError, ValueError) as error:
            raise BaciqError(
                f"--encoding {stated} is not a known text encoding. Examples: utf-8, cp1250."
            ) from error
        return stated
    even, odd = source.head[0:2000:2].count(0), source.head[1:2000:2].count(0)
    if max(even, odd) > 10 * min(even, odd) + len(source.head[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _chunks(source: Input, encoding: str | None, size: int) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
    with source.open() as stream:
        if source.path is not None:
            limits.check(source.name, source.path.stat().st_size, limits.TABLE_BYTES, "bytes")
        while True:
            chunk = stream.read(size)
            limits.check(source.name, stream.tell(), limits.TABLE_BYTES, "bytes")
            try:
                text = decoder.decode(chunk, not chunk).encode() if decoder else chunk
            except UnicodeError as error:
                raise BaciqError(
                    f"{source.name} is not valid {encoding} text. It may be damaged or cut off; "
                    "save it again as UTF-8, or name its encoding with --encoding."
                ) from error
            if b"\0" in text:
                raise BaciqError(
                    f"{source.name} holds binary data: it is not a text table, or it is damaged. "
                    "Export it again as text or .xlsx."
                )
            yield text
            if not chunk:
                return


def _tidy(block: bytes, name: str, notes: list[Note]) -> bytes:
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if block.isascii():
        return block
    try:
        block.decode()
    except UnicodeDecodeError:
        text = block.decode(errors="surrogateescape")
        if not any(note.text.startswith(f"{name} is not UTF-8") for note in notes):
            # Western words have lone accented letters; other scripts give runs of them.
            foreign = re.search("[\udc80-\udcff]{3}|[\udc81-\udc8f].[\udc81-\udc8f]", text)
            said = f"{name} is not UTF-8 and was read as Western Windows text (cp1252)."
            fix = "If names look wrong, name its code page, as in --encoding cp1251."
            notes.append(Note(f"{said} {fix}", warning=bool(foreign)))
        block = _STRAY.sub(lambda byte: _WINDOWS[byte[0]], text).encode()
    # Files that were joined with cat have marks in the middle too.
    return block.replace(codecs.BOM_UTF8, b"")
