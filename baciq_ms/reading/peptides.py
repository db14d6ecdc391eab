"""Peptides as tables spell them, turned into bare sequences and ProForma."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from ..files.sheet import Texts
from ..peptides.modifications import HYDROGEN, HYDROXYL, Modification, proforma, residue_mass
from ..peptides.unimod import TAG_MASSES
from .fields import each

_FLANK = r"(?:[A-Z*-]|\[[A-Z-]*\])"
_FLANKED = re.compile(rf"{_FLANK}\.(.+)\.{_FLANK}")
_SIMPLE = re.compile(rf"^(?:(?:{_FLANK}\.|_)?([A-Za-z]+)(?:\.{_FLANK}|_)?|.*)$", re.M)
_BRACKETS = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)|\[[^\[\]]*\]"
_SIGNS = r"[*#@^~$%&!]|[+-]\d+\.\d+"
_MODIFICATION = re.compile(f"{_BRACKETS}|{_SIGNS}")
_TERMINUS = re.compile(r"^n(?=[\[(\]])\]?|(?<![a-z])c(?=\[[^\]]*\]$)")
_MASS = re.compile(r"[+-]?\d+(?:\.\d+)?")
_NUMBER = r"\d+(?:\.\d+)?"
_LISTED_PERCENT = re.compile(rf"\b([A-Z]\d+)(?:\([^()]*\): ?({_NUMBER})|\(({_NUMBER})\))")
_INLINE_SHARE = re.compile(rf"([A-Z])(?:\(({_NUMBER})\))?")
_PLAIN = re.compile(r"[A-Z\n]*")
# Old MaxQuant versions write only the first two letters of a name.
_SHORT_NAMES = {"ox": "Oxidation", "ac": "Acetyl", "ph": "Phospho", "de": "Deamidated"}
# Older ones write a phosphoserine as pS, and other tools oxM or acK.
_PREFIXED = re.compile(rf"({_BRACKETS})|(p(?=[STY])|ox(?=M)|ac(?=K))(.)")
# Proteome Discoverer and others write a modified residue in lower case. On the first residue and
# on K and C, that is the tag or the alkylation.
_LOWER_CASE = re.compile(r"(?<=[A-Za-z])[msty]")
#: The shifts, in Da, that a whole number in brackets can stand for: phospho, oxidation, acetyl,
#: carbamidomethyl, deamidation, two pyroglutamates, GlyGly, and the labels of SILAC.
_USUAL = (
    *(79.9663, 15.9949, 42.0106, 57.0215, 0.984, -17.0265, -18.0106, 114.0429),
    *(4.0251, 6.0201, 8.0142, 10.0083),
)


def peptide_fields(cells: Texts) -> dict[str, Texts]:
    """Return ``peptide`` and, if any cell shows a modification, ``modified``.

    Examples
    --------
    >>> peptide_fields(np.array(["_APpSK_", "_pTPK_"], object))["modified"].tolist()
    ['APS[Phospho]K', 'T[Phospho]PK']
    >>> peptide_fields(np.array(["pSmk", "pSMk"], object))["modified"].tolist()
    ['PSM[Oxidation]K', 'PSMK']
    """
    if _PLAIN.fullmatch("\n".join(cells.tolist())):
        return {"peptide": cells}
    codes, distinct = pd.factorize(cells)
    written = _without_prefixes(distinct)
    # Most cells have at most flanks, and one pass over their joined text is much faster.
    simple = _SIMPLE.findall("\n".join(written.tolist()))
    bare, modified = np.full((2, len(written)), "", object)
    if len(simple) == len(written):  # no cell holds a line break
        residues = "\n".join(simple)
        bare[:] = residues.upper().split("\n")
        modified[:] = bare if residues.islower() else _lower_case_marked(residues).split("\n")
    others = bare == ""
    bare[others] = [bare_sequence(cell) for cell in written[others]]
    modified[others] = [inline_proforma(cell) for cell in written[others]]
    if (bare == modified).all():
        return {"peptide": bare[codes]}
    return {"peptide": bare[codes], "modified": modified[codes]}


def _without_prefixes(cells: Texts) -> Texts:
    """Write pS as S(ph), unless other lower-case letters show that p is a residue."""
    text = "\n".join(cells.tolist())
    if not re.search("p[STY]|oxM|acK", text):
        return cells
    if re.search("[a-z]", _PREFIXED.sub("", re.sub(r"[nc](?=\[)", "", text))):
        return cells

    def moved(match: re.Match[str]) -> str:
        return match[1] or f"{match[3]}({'ph' if match[2] == 'p' else match[2]})"

    return np.array([_PREFIXED.sub(moved, cell) for cell in cells], object)


def _lower_case_marked(residues: str) -> str:
    marked = _LOWER_CASE.sub(lambda m: "M\1" if m[0] == "m" else f"{m[0]}\2", residues).upper()
    return marked.replace("\1", "[Oxidation]").replace("\2", "[INFO:modified]")


def with_modifications(
    peptides: Texts, listed: Texts, parse: Callable[[str, int], list[Modification] | None]
) -> Texts:
    """Write ProForma where a table lists modifications apart from the sequence.

    ``parse`` takes such a list and the peptide's length. Where it gives None, the result is "".
    """

    @cache
    def template(items: str, length: int) -> str | None:
        sites = parse(items.replace("\0", ""), length)
        text = None if sites is None else proforma("\0" * length, sites)
        return text and text.replace("%", "%%").replace("\0", "%s")

    def write(peptide: str, items: str) -> str:
        form = template(items, len(peptide))
        return form % tuple(peptide) if form and peptide else ""

    return each(write, peptides, listed)


def site_probabilities(*columns: Texts) -> Texts:
    """Return the localisation probabilities in these columns, as ``SpectrumTable`` holds them.

    Examples
    --------
    >>> cells = ["AS(0.9)GT(0.1)K", "S2(Phospho): 99.5; Y4(Phospho): 50", "1xPhospho [S2(100)]"]
    >>> site_probabilities(np.array(cells, object)).tolist()
    ['S2:0.9;T4:0.1', 'S2:0.995;Y4:0.5', 'S2:1']
    """

    def of_cell(cell: str) -> list[str]:
        cell = cell.replace(",", ".")
        if listed := _LISTED_PERCENT.findall(cell):
            return [f"{site}:{float(after or inside) / 100:g}" for site, after, inside in listed]
        residues = enumerate(_INLINE_SHARE.findall(cell), 1)
        return [f"{residue}{at}:{float(share):g}" for at, (residue, share) in residues if share]

    return each(lambda *cells: ";".join(site for cell in cells for site in of_cell(cell)), *columns)


def _unflanked(cell: str) -> str:
    match = _FLANKED.fullmatch(cell)
    return match[1] if match else cell.strip("_")


def bare_sequence(cell: str) -> str:
    """Return the residues in capitals. A label that is no sequence stays as it is.

    >>> [bare_sequence(s) for s in ("[K].aLk.[N]", "R.M*PK.N", "_(ac)AM(ox)K_", "pep12")]
    ['ALK', 'MPK', 'AMK', 'pep12']
    """
    residues = _unflanked(cell)
    if not residues.isalpha():
        residues = _MODIFICATION.sub("", _TERMINUS.sub("", residues)).strip(".-")
    return residues.upper() if residues.isalpha() else cell


def inline_proforma(cell: str) -> str:
    """Rewrite a sequence that carries its modifications in brackets or as signs.

    >>> inline_proforma("_(Acetyl (Protein N-term))AM(ox)K_"), inline_proforma("K.M*S#K.R")
    ('[Acetyl]-AM[Oxidation]K', 'M[Oxidation]S[INFO:sign 35]K')
    """
    text = _unflanked(cell)
    if text.isalpha():
        return text.upper()
    text = _TERMINUS.sub("", text)
    residues, sites, end = "", [], 0
    for match in _MODIFICATION.finditer(text):
        between = text[end : match.start()]
        residues += between.strip(".-").upper()
        terminal = bool(residues) and between.endswith((".", "-"))
        sites.append(
            (len(residues) + terminal, _name(match[0], "c" if terminal else residues[-1:] or "n"))
        )
        end = match.end()
    residues += text[end:].strip(".-").upper()
    return proforma(residues, sites) if residues.isalpha() else cell


def _name(written: str, residue: str) -> str:
    if len(written) == 1:  # the search sets what a sign means; only M* is the same everywhere
        return "Oxidation" if residue + written == "M*" else f"INFO:sign {ord(written)}"
    name = written[1:-1] if written[0] in "([" else written
    if _MASS.fullmatch(name):
        return name if name[0] in "+-" else _unsigned(name, residue)
    return _SHORT_NAMES.get(name) or re.sub(r" \([^()]*\)$", "", name)


@cache
def _unsigned(number: str, residue: str) -> str:
    """Read a number without a sign: a residue's whole mass in some dialects, a shift in others.

    >>> _unsigned("167", "S"), _unsigned("230", "n"), _unsigned("15.9949", "M"), _unsigned("5", "K")
    ('+79.9663', '+229.1629', '+15.9949', 'INFO:5')
    """
    own = {"n": HYDROGEN, "c": HYDROXYL}.get(residue) or residue_mass(residue)
    tags = tuple(TAG_MASSES.values())
    shifts = [*_USUAL, *tags, *(shift + tag for shift in _USUAL for tag in tags)]
    slack = max(0.5 * 10.0 ** -len(number.partition(".")[2]), 0.002)
    for base in (own, 0):
        for shift in shifts:
            if abs(base + shift - float(number)) <= slack:
                return f"{shift:+.4f}"
    return f"INFO:{number}"
