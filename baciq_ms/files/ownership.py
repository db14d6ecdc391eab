"""Which files may be replaced: those that baciq-ms wrote, and never an input.

A file is told by its content, so this also holds for the output of earlier versions, and for
folders that were copied or renamed.
"""

import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from ..errors import BaciqError

#: Each kind of table that we write, and columns that together tell it from any other.
_TABLES = {
    "site results": {"comparison", "site", "log2_ratio_low", "p_up"},
    "quantify results": {"comparison", "log2_ratio_low", "p_up"},
    "abundances": {"plex", "channel", "log2_abundance"},
    "peptide ratios": {"comparison", "weight", "p_outlier"},
    "profiles": {"condition", "fraction", "fraction_low", "note"},
    "converted spectra": {"run", "scan", "peptide", "protein", "unit"},
    "MSstatsTMT export": {"Protein", "Label", "log2FC", "adj.pvalue", "issue"},
    "shift results": {"rnc_control", "rnc_treated", "p_up"},
    "overlaps": {"list", "n_shared", "n_background"},
    "TMT razor results": {"Sn_over_St", "breaks_conservation", "p_conserved"},
    "SILAC razor results": {"Sn_over_St", "breaks_conservation"},
    "differential results": {"n_imputed", "log2_ratio", "call"},
    "enriched terms": {"term", "n_shared", "n_background"},
    "signal peptides": {"hit", "hydrophobicity", "gly_pro"},
    "signal summary": {"property", "mean_hits", "mean_background"},
    "fingerprint ranking": {"rank", "n_matched", "mean_error"},
    "imputation ranking": {"mnar_share", "rank", "rmse"},
    "imputation check": {"percentile", "n_hidden", "n_changed"},
}
_IMAGE = rb"\A(\x89PNG|%PDF|<\?xml).*"
#: Other kinds, and a pattern in the first and last bytes of each.
_PATTERNS = {
    "archive": rb"\A\x89HDF.{0,4000}baciq-ms posterior",
    "report": rb"\A<!doctype html>.{0,4000}baciq-ms</title>",
    "mzTab export": rb"\AMTD\t.{0,4000}baciq-ms",
    "figure": _IMAGE + rb"(Creator\0baciq-ms|/Creator \(baciq-ms\)|<dc:title>baciq-ms<)",
    "Matplotlib figure": _IMAGE + rb"Matplotlib v(ersion)?\d",
    "baciq results": rb"\AProtein ID(,[01]\.?[\de-]*)+\r?\n",
}
_ENDS = 1 << 16  # bytes read from each end of a file
_INPUTS: ContextVar[tuple[Path, ...]] = ContextVar("inputs", default=())


@contextmanager
def protecting(inputs: Iterable[str | os.PathLike[str] | None]) -> Iterator[None]:
    """Refuse, within the block, to replace or remove any of these files."""
    paths = [Path(os.path.expanduser(path)) for path in inputs if path]  # noqa: PTH111 (no error)
    token = _INPUTS.set((*_INPUTS.get(), *paths))
    try:
        yield
    finally:
        _INPUTS.reset(token)


def refuse_input(path: Path) -> None:
    """Stop if this file is an input, by whatever link or spelling."""
    for source in _INPUTS.get():
        if os.path.exists(source) and path.exists() and source.samefile(path):  # noqa: PTH110
            raise BaciqError(f"{path} is an input and would be overwritten. Choose another -o.")


def refuse_foreign(path: Path, new: Path | None = None) -> None:
    """Stop unless the file is absent, empty, or ours; and then of the kind of ``new``, if given."""
    refuse_input(path)
    if not os.path.lexists(path) or (path.is_file() and not path.stat().st_size):
        return
    kind = kind_of(path)
    if kind is not None and (new is None or kind == kind_of(new)):
        return
    if kind is not None:
        raise BaciqError(
            f"{path} holds another kind of output ({kind}). Choose another -o, or remove it."
        )
    # A kind that is not listed here is ours if it begins as the new file does.
    if new is None or not path.is_file() or kind_of(new) or _first_line(path) != _first_line(new):
        raise BaciqError(
            f"{path} exists and is no output of baciq-ms, so it is not replaced. Choose another "
            "-o, or remove it."
        )


def kind_of(path: Path) -> str | None:
    """Return which kind of our output a file is, or None."""
    if not path.is_file():
        return None
    ends = _ends(path)
    for kind, pattern in _PATTERNS.items():
        if re.search(pattern, ends, re.DOTALL):
            if kind == "Matplotlib figure":
                return "figure" if _drawn_by_first_release(path) else None
            return kind
    if ends.startswith(b"PK\3\4"):
        return "workbook" if _is_our_workbook(path) else None
    if ends.startswith(b"\x89HDF"):
        return "AnnData export" if _is_our_anndata(path) else None
    if ".marks" in path.name and re.search(rb"[\t,]observed[\t,\n]", ends):
        return "marks of imputation"
    columns, marks = _columns(path), beside(path, "marks")
    if ".marks" not in path.name and kind_of(marks) and _columns(marks) <= columns:
        return "filled matrix"
    return next((kind for kind, telling in _TABLES.items() if telling <= columns), None)


def beside(path: str | os.PathLike[str], word: str) -> Path:
    """Name a file that goes with another.

    >>> beside("filled.tsv.gz", "marks").name
    'filled.marks.tsv.gz'
    """
    name = re.sub(r"(\.\w+(\.gz)?)?$", rf".{word}\g<0>", Path(path).name, count=1)
    return Path(path).parent / name


def _ends(path: Path) -> bytes:
    with path.open("rb") as stream:
        head = stream.read(_ENDS)
        if head.startswith(b"\x1f\x8b"):
            stream.seek(0)
            try:
                return gzip.GzipFile(fileobj=stream).read(_ENDS)
            except (OSError, EOFError, zlib.error):
                return head
        stream.seek(max(stream.tell(), path.stat().st_size - _ENDS))
        return head + stream.read()


def _first_line(path: Path) -> bytes:
    return _ends(path).partition(b"\n")[0].strip()


def _columns(path: Path) -> set[str]:
    return set(re.split(r"[\t,]", _first_line(path).decode(errors="replace")))


def _drawn_by_first_release(figure: Path) -> bool:
    """Version 0.1.0 did not sign its figures. They have these names, beside these tables."""
    tables = dict.fromkeys(("shifts", "proteins", "null"), "shifts.tsv") | {"plane": "razor.tsv"}
    tables |= dict.fromkeys(("volcano", "heatmap"), "differential.tsv")
    return figure.stem in tables and kind_of(figure.with_name(tables[figure.stem])) is not None


def _is_our_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as workbook, workbook.open("xl/workbook.xml") as index:
            sheets = re.findall(rb'<sheet [^>]*?name="([^"]*)"', index.read(_ENDS))
    except (zipfile.BadZipFile, KeyError, RuntimeError, zlib.error):
        return False
    return sheets[:1] == [b"proteins"] and sheets[-2:] == [b"settings", b"notes"]


def _is_our_anndata(path: Path) -> bool:
    import h5py

    try:
        with h5py.File(path, "r", locking=False) as file:
            return all(f"uns/{name}" in file for name in ("comparisons", "summary", "settings"))
    except (OSError, RuntimeError):
        return False
