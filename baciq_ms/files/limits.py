"""Limits on the size of an input. Each lies far above real use."""

from ..errors import BaciqError

FILE_BYTES = 200 * 10**9  # any input, unpacked
TABLE_BYTES = 50 * 10**9  # a text table, unpacked
WORKBOOK_BYTES = 4 * 10**9  # a workbook's XML
LINE_BYTES = 16 * 10**6
ROWS = 100 * 10**6
COLUMNS = 16_384  # as in Excel
CELLS_IN_MEMORY = 100 * 10**6  # of a workbook, or of a table that is wanted cell by cell
CHANNELS = 1_000
ARRAY_BYTES = 100 * 10**6  # one array of a spectrum, unpacked: 12 million doubles
SPECTRUM_BYTES = 250 * 10**6  # one spectrum of an mzML file as written, or its header
XML_DEPTH = 256  # libxml2's own limit; the formats need about 10

#: Real exports shrink 3 to 30 times when packed; deflate reaches 1,032 on one repeated byte.
UNPACK_RATIO = 250
#: The ratio is judged only beyond this many unpacked bytes.
UNPACK_GRACE = 32 * 10**6


def check(name: str, found: int, limit: int, what: str) -> None:
    """Refuse an input that has more than ``limit`` of ``what``."""
    if found > limit:
        raise BaciqError(
            f"{name} is beyond the limit of {limit:,} {what}. Check that it is the file you "
            "meant; if it is, export less or split it."
        )


def check_unpacking(name: str, packed: int, unpacked: int) -> None:
    """Refuse a small file that unpacks to a huge one."""
    if unpacked > max(UNPACK_GRACE, UNPACK_RATIO * packed):
        raise BaciqError(
            f"{name} unpacks to more than {UNPACK_RATIO} times its size, which is the limit; no "
            "real export does. If you trust the file, give it as unpacked text."
        )
