"""Peptides as tables spell them, turned into bare sequences and ProForma."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from ..files.sheet import Texts
from ..peptides.modifications import Modification, proforma
from .fields import each

_FLANK = r"(?:[A-Z*-]|\[[A-Z-]*\])"
_FLANKED = re.compile(rf"{_FLANK}\.(.+)\.{_FLANK}")
_SIMPLE = re.compile(rf"^(?:(?:{_FLANK}\.|_)?([A-Za-z]+)(?:\.{_FLANK}|_)?|.*)$", re.M)
_BRACKETS = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)|\[[^\[\]]*\]"
_SIGNS = r"[*#@^~$%&!]|[+-]\d+\.\d+"
_MODIFICATION = re.compile(f"{_BRACKETS}|{_SIGNS}")
_TERMINUS = re.compile(r"^n(?=[\[(\]])\]?|(?<![a-z])c(?=\[[^\]]*\]$)")
_MASS = re.compile(r"[+-]?\d+(?:\.\d+)?")
_PLAIN = re.compile(r"[A-Z\n]*")
# Old MaxQuant versions write only the first two letters of a name.
_SHORT_NAMES = {"ox": "Oxidation", "ac": "Acetyl", "ph": "Phospho", "de": "Deamidated"}


def peptide_fields(cells: Texts) -> dict[str, Texts]:
    """Return ``peptide`` and, if any cell shows a modification, ``modified``."""
    if _PLAIN.fullmatch("\n".join(cells.tolist())):
        return {"peptide": cells}
    codes, distinct = pd.factorize(cells)
    # Most cells have at most flanks, and one pass over their joined text is much faster.
    simple = _SIMPLE.findall("\n".join(distinct.tolist()))
    bare = np.full(len(distinct), "", object)
    if len(simple) == len(distinct):  # no cell holds a line break
        bare[:] = "\n".join(simple).upper().split("\n")
    modified, others = bare.copy(), bare == ""
    bare[others] = [bare_sequence(cell) for cell in distinct[others]]
    modified[others] = [inline_proforma(cell) for cell in distinct[others]]
    if (bare == modified).all():
        return {"peptide": bare[codes]}
    return {"peptide": bare[codes], "modified": modified[codes]}


def with_modifications(
    peptides: Texts, listed: Texts, parse: Callable[[str, int], list[Modification] | None]
) -> Texts:
    """Write ProForma where a table lists modifications apart from the sequence.

    ``parse`` takes such a list and the peptide's length. Where it gives None, the result is "".
    """

    @cache
    def template(items: str, length: int) -> str | None:
        sites = parse(items, length)
        text = None if sites is None else proforma("\0" * length, sites)
        return text and text.replace("%", "%%").replace("\0", "%s")

    def write(peptide: str, items: str) -> str:
        form = template(items, len(peptide))
        return form % tuple(peptide) if form and peptide else ""

    return each(write, peptides, listed)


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
        sites.append((len(residues) + terminal, _name(match[0], residues[-1:])))
        end = match.end()
    residues += text[end:].strip(".-").upper()
    return proforma(residues, sites) if residues.isalpha() else cell


def _name(written: str, residue: str) -> str:
    if len(written) == 1:  # the search sets what a sign means; only M* is the same everywhere
        return "Oxidation" if residue + written == "M*" else f"INFO:sign {ord(written)}"
    name = written[1:-1] if written[0] in "([" else written
    if _MASS.fullmatch(name):
        # Without a sign, a number in brackets is a residue's whole mass in some dialects.
        return name if name[0] in "+-" else f"INFO:{name}"
    return _SHORT_NAMES.get(name) or re.sub(r" \([^()]*\)$", "", name)
