"""What a peptide's ProForma says of its tags, its SILAC label and its enrichment.

Programs name one modification in many ways, so each kind is known by names and by masses.
"""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import Bools, Ints

Texts = NDArray[np.object_]

#: TMT, TMTpro, their unlabelled forms, and the two iTRAQ kits, in Da.
_TAG_MASSES = (229.163, 304.207, 224.152, 295.190, 144.102, 304.205)
_TAG_NAME = re.compile(r"tmt|itraq|dileu|^tm$|unimod:(214|53[23]|73[0789]|201[67])$", re.I)
# MaxQuant once cut Lys8 and Arg10 to ly and ar.
_SILAC_NAME = re.compile(r"label|silac|heavy|13C|(lys|arg)\d|^(ly|ar)$", re.I)
_SILAC_MASSES = {4: 4.025, 6: 6.020, 8: 8.014, 10: 10.008}
_SILAC_ACCESSIONS = {"unimod:481": 4, "unimod:188": 6, "unimod:259": 8, "unimod:267": 10}
_HEAVIEST = {"K": 8, "R": 10}
#: Acetyl, formyl and pyroglutamate take the amine that the tag would bind.
_BLOCKING = re.compile(r"acetyl|pyro|formyl|unimod:(1|2[678])$|^\+42\.0[01]|^-1[78]\.0", re.I)
#: Phospho, GlyGly and acetyl-lysine.
_ENRICHED = re.compile(
    r"\[(?i:phospho|unimod:(?:21|121)\]|\+79\.9[67]|gg\b|glygly|\+114\.04|\+343\.2|\+418\.2)"
    r"|K\[(?i:acetyl|unimod:1\]|\+42\.0[01]|gl\])"
)
_SITE = re.compile(r"([A-Z]?)((?:\[[^\]]*\])*)")
_NAME = re.compile(r"\[([^\]]*)\]")
_MASS = re.compile(r"[+-]\d+(\.\d+)?")
_SLACK = 0.02  # Da


@dataclass(frozen=True)
class Tagging:
    """For each peptide, the amines that a tag can bind and those that show one.

    Attributes
    ----------
    terminus, lysines
        How many amines there are. A blocked N-terminus has none.
    tagged_terminus, tagged_lysines
        How many of them show a tag.
    bare
        Whether the peptide's modifications are known, and none can be a tag.
    """

    terminus: Ints
    lysines: Ints
    tagged_terminus: Ints
    tagged_lysines: Ints
    bare: Bools


def tagging(modified: Texts) -> Tagging:
    """Count the tags of peptides.

    Examples
    --------
    >>> found = tagging(np.array(["[TMTpro]-AKK[+304.2071]", "[Acetyl]-AR", ""], object))
    >>> found.terminus.tolist(), found.tagged_lysines.tolist(), found.bare.tolist()
    ([1, 0, 0], [1, 0, 0], [False, True, False])
    >>> tagging(np.array(["ASY[TMT6plex]R"], object)).tagged_terminus.tolist()
    [0]
    """
    codes, distinct = pd.factorize(_skeletons(modified))
    counts = np.array([_count_tags(peptide) for peptide in distinct], np.int64).reshape(-1, 5)
    terminus, lysines, tagged_terminus, tagged_lysines, bare = counts[codes].T
    return Tagging(terminus, lysines, tagged_terminus, tagged_lysines, bare > 0)


def _skeletons(modified: Texts) -> Texts:
    """Keep only the first residue, lysines and modified residues, which leaves few distinct forms.

    >>> _skeletons(np.array(["[TMT]-AEKLS[Phospho]GR", "ALR"], object)).tolist()
    ['[TMT]-AKS[Phospho]', 'A']
    """
    text = np.frombuffer("\n".join(modified.tolist()).encode(errors="replace"), np.uint8)
    in_brackets = np.cumsum((text == ord("[")).view(np.int8) - (text == ord("]")), dtype=np.int8)
    if in_brackets[text == ord("\n")].any():  # a stray bracket
        return modified
    capital = (text >= ord("A")) & (text <= ord("Z"))
    plain = capital & (text != ord("K")) & (in_brackets == 0)
    plain[:1] = False
    plain[1:] &= capital[:-1] | (text[:-1] == ord("]"))
    plain[:-1] &= text[1:] != ord("[")
    skeletons = text[~plain].tobytes().decode().split("\n")
    return np.array(skeletons, object) if len(skeletons) == len(modified) else modified


@lru_cache(maxsize=2**16)
def _count_tags(peptide: str) -> tuple[int, int, int, int, bool]:
    sites = [(residue, _NAME.findall(names)) for residue, names in _SITE.findall(peptide)]
    first = next((at for at, (residue, _) in enumerate(sites) if residue), None)
    if first is None:
        return 0, 0, 0, 0, False
    # Some programs list a modification of the N-terminus on the first residue.
    own = sites[first][1][1:] if sites[first][0] == "K" else sites[first][1]
    start = [name for _, names in sites[:first] for name in names] + own
    tagged = any(map(_is_tag, start))
    taken = any(_BLOCKING.search(name) or _may_hold_tag(name, "") for name in start)
    # A lysine with another modification has no free amine; one with a SILAC label tells nothing.
    lysines = [names for residue, names in sites if residue == "K"]
    lysines = [names for names in lysines if not names or any(map(_is_tag, names))]
    bare = not any(_may_hold_tag(name, residue) for residue, names in sites for name in names)
    return int(tagged or not taken), len(lysines), int(tagged), sum(map(bool, lysines)), bare


def _mass(name: str) -> float:
    return float(name) if _MASS.fullmatch(name) else np.nan


@cache
def _is_tag(name: str) -> bool:
    named = bool(_TAG_NAME.search(name)) and not _SILAC_NAME.search(name)
    return named or any(abs(_mass(name) - mass) < _SLACK for mass in _TAG_MASSES)


@cache
def _may_hold_tag(name: str, residue: str) -> bool:
    custom_label = residue == "K" and bool(_SILAC_NAME.search(name)) and ":" not in name
    large = _mass(name) > min(_TAG_MASSES) - 1
    return bool(_TAG_NAME.search(name)) or name.startswith("INFO") or custom_label or large


def silac_forms(modified: Texts, peptides: Texts) -> Texts | None:
    """Return ``light``, ``medium`` or ``heavy`` for each peptide; None if none has a label.

    The form is "" where it cannot show: the peptide lacks the labelled residues.

    Examples
    --------
    >>> modified = np.array(["AK[+237.1771]", "AK[TMT6plex]", "AR"], object)
    >>> silac_forms(modified, np.array(["AK", "AK", "AR"], object)).tolist()
    ['heavy', 'light', '']
    """
    codes, distinct = pd.factorize(_skeletons(modified))
    written = set(re.findall(r"[KR](?:\[[^\]\n]*\])+", "\n".join(distinct.tolist())))
    labels = {site: neutrons for site in written if (neutrons := _neutrons(site))}
    if not labels:
        return None
    has_site = pd.Series(peptides).str.contains("|".join({site[0] for site in labels}))
    forms = np.where(has_site & (modified != ""), "light", "").astype(object)
    # Heavy comes last: one heavy residue shows that the peptide was made after the switch.
    for form in ("medium", "heavy"):
        sites = [site for site in labels if _form(site, labels) == form]
        shown = np.array([any(site in peptide for site in sites) for peptide in distinct])
        forms[shown[codes]] = form
    return forms


def _form(site: str, labels: dict[str, int]) -> str:
    heaviest = max(neutrons for other, neutrons in labels.items() if other[0] == site[0])
    return "heavy" if labels[site] == heaviest else "medium"


def _neutrons(site: str) -> int:
    """Return how much heavier its SILAC label makes a residue such as ``K[Lys8][TMT6plex]``."""
    for name in _NAME.findall(site):
        if _SILAC_NAME.search(name):
            counts = re.findall(r"(?i)(?:13C|15N|2H)\((\d\d?)\)|(?:lys|arg)(\d\d?)", name)
            return sum(int(atoms or named) for atoms, named in counts) or _HEAVIEST[site[0]]
        if name.lower() in _SILAC_ACCESSIONS:
            return _SILAC_ACCESSIONS[name.lower()]
        for neutrons, label in _SILAC_MASSES.items():
            if any(abs(_mass(name) - label - tag) < _SLACK for tag in (0, *_TAG_MASSES)):
                return neutrons
    return 0


def carries_enriched_modification(modified: Texts) -> Bools:
    """Mark the peptides with a modification that labs enrich for."""
    codes, distinct = pd.factorize(modified)
    return np.array([bool(_ENRICHED.search(peptide)) for peptide in distinct], bool)[codes]
