"""Decoys and contaminants, as the names of proteins mark them."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import Bools

#: How databases mark an accession. The words let a clean table skip the patterns.
_MARKED = {
    "decoy": (
        ("##", "rev", "decoy", "xxx_"),
        # REV_HV1H2 and its like are the entry names of the lentiviruses' protein Rev.
        re.compile(
            r"^(?!REV_(?:HV[12]|[SFB]IV|EIAV|CAEV|VILV)\w{0,2}$)"
            r"(?i:##|(?:rev|reverse|reversed|xxx)_|decoy[_-])"
            r"|[_-](?:DECOY|REVERSED)$|(?i::reversed)$"
        ),
    ),
    "contaminant": (
        ("con_", "con-", "cont_", "contam", "crap"),
        # CRAP1_ARATH and CON_MOUSE would be entry names, so case and digits matter.
        re.compile(
            r"(?:^|\|)(?:CON__|con_|Cont_|cRAP|(?i:contam(?:inant)?_|crap[_-]))|^CON_(?![A-Z]+$)"
            r"|(?:^|\|)CONT_(?![A-Z]+$)|_CON-[A-Z]+$"
            r"|(?i:_contam(?:inant)?)$"
        ),
    ),
}


def marked_accessions(proteins: NDArray[np.object_]) -> dict[str, Bools]:
    """Flag a group as a decoy if all its members are; as a contaminant if any is.

    >>> names = np.array(["rev_P1", "REV_P1;P2", "REV_HV1H2", "REV_REV_HV1H2"], object)
    >>> marked_accessions(names)["decoy"].tolist()
    [True, False, False, True]
    """
    codes, distinct = pd.factorize(proteins)
    everything = "\n".join(distinct.tolist()).lower()
    flags = {}
    for flag, (words, pattern) in _MARKED.items():
        if any(word in everything for word in words):
            combine = all if flag == "decoy" else any
            members = (re.split(r"\s*;\s*", group.strip(";")) for group in distinct)
            flags[flag] = np.array([combine(map(pattern.search, m)) for m in members])[codes]
    return flags
