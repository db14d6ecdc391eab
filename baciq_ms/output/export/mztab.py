"""mzTab 1.0, as a summary of quantification: each comparison is a study variable."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...files.writing import inert, staged_file
from ...results.contents import Contents
from ...version import __version__
from ..characters import printable

_SCORE = "best_search_engine_score[1]"
#: By level: the prefixes of the header and the rows, and the columns that readers demand.
_SECTIONS = {
    "protein": ("PRH", "PRT", (
        "accession", "description", "taxid", "species", "database", "database_version",
        "search_engine", _SCORE, "ambiguity_members", "modifications", "protein_coverage",
    )),
    "peptide": ("PEH", "PEP", (
        "sequence", "accession", "unique", "database", "database_version", "search_engine", _SCORE,
        "modifications", "retention_time", "retention_time_window", "charge", "mass_to_charge",
        "spectra_ref",
    )),
}  # fmt: skip
#: Whatever a reader could take for the end of a cell or a line.
_BREAKS = re.compile(r"[\x00-\x1f\x85\u2028\u2029]+")


def write(contents: Contents, path: Path) -> None:
    """Write ratios as abundances, and all else of the summary in ``opt_`` columns."""
    # The format has no section for genes or sites, which are rows of proteins here.
    by = "peptide" if contents.settings.by == "peptide" else "protein"
    header, prefix, demanded = _SECTIONS[by]
    names = contents.required("proteins")
    members = names["protein"].str.split(r"\s*;\s*", regex=True)
    accession = members.str[0]
    if by == "protein":  # groups may begin alike, and the format numbers an accession that recurs
        number = (accession.groupby(accession).cumcount() + 1).map("[{}]".format)
        accession = accession.mask(accession.duplicated(keep=False), accession + number)
    known = {
        "accession": accession,
        "ambiguity_members": members.str[1:].str.join(","),
        "description": names.get("description"),
        "sequence": names.get("peptide"),
    }
    columns: dict[str, Any] = {name: known.get(name) for name in demanded}
    further = [name for name in ("gene", "modified", "site") if name in names]
    optional = {f"opt_global_{name}": names[name] for name in further}
    if contents.settings.by in ("peptide", "site"):
        optional["opt_global_protein_group"] = names["protein"]
    summary = contents.required("summary")
    identity = (*contents.feature.key, *contents.feature.annotations, "comparison")
    for position, comparison in enumerate(contents.comparisons, 1):
        rows = summary[summary["comparison"] == comparison].reset_index(drop=True)
        variable = f"study_variable[{position}]"
        columns[f"{by}_abundance_{variable}"] = np.exp2(rows["log2_ratio"])
        columns |= {f"{by}_abundance_{kind}_{variable}": None for kind in ("stdev", "std_error")}
        optional |= {f"opt_{variable}_{name}": rows[name] for name in rows if name not in identity}
    frame = pd.DataFrame(columns | optional, index=names.index)
    with staged_file(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace") as out:
        out.writelines(_lines("MTD", pd.DataFrame(_metadata(contents, by).items())))
        out.writelines(_lines("COM", pd.DataFrame([n.text for n in contents.notes if n.warning])))
        out.write("\n" + "\t".join([header, *frame.columns]) + "\n")
        out.writelines(_lines(prefix, frame))


def _metadata(contents: Contents, by: str) -> dict[str, str]:
    unknown = "[, , not recorded, ]"  # "No modifications searched" would be a false claim
    fold = contents.settings.min_fold
    tested = f" p and q-values test for a change beyond {fold:g}-fold." if fold > 1 else ""
    metadata = {
        "mzTab-version": "1.0.0",
        "mzTab-mode": "Summary",
        "mzTab-type": "Quantification",
        "description": "Each study variable is a ratio B:A, and its abundance the posterior "
        f"median. Columns that end in _low and _high bound {contents.settings.level * 100:g}% "
        f"equal-tailed intervals.{tested}",
        "software[1]": f"[MS, MS:1000799, custom unreleased software tool, baciq-ms {__version__}]",
        f"{by}_search_engine_score[1]": "[MS, MS:1001153, search engine specific score, ]",
        "fixed_mod[1]": unknown,
        "variable_mod[1]": unknown,
        "quantification_method": "[MS, MS:1002009, isobaric label quantitation analysis, ]",
        f"{by}-quantification_unit": "[PRIDE, PRIDE:0000395, Ratio, ]",
        "ms_run[1]-location": "null",  # the format's word for a place that is not known
    }
    for number, comparison in enumerate(contents.comparisons, 1):
        metadata[f"study_variable[{number}]-description"] = comparison
    return metadata


def _lines(prefix: str, frame: pd.DataFrame) -> list[str]:
    rows = inert(frame.map(_flat)).itertuples(index=False)
    return ["\t".join([prefix, *map(_cell, row)]) + "\n" for row in rows]


def _flat(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # The format has no quoting, and a spreadsheet would look inside a leading double quote.
    return printable(_BREAKS.sub(" ", value)).strip().replace('"', "'")


def _cell(value: Any) -> str:
    if pd.isna(value) or value == "":
        return "null"
    return f"{value:.6g}".replace("inf", "INF") if isinstance(value, float) else str(value)
