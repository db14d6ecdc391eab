"""What a protein's name says about it."""

import re

_DECOY = re.compile(
    r"^(##|(decoy|rev|reverse|reversed|xxx|random|shuffled?)[_\-:|])|_(decoy|reversed)$", re.I
)
_CONTAMINANT = re.compile(r"(^|\|)(con__|cont_|contam_|contaminant_|crap)|_contaminant$", re.I)


def is_decoy(accession: str) -> bool:
    """Return whether a name carries one of the usual marks of a decoy."""
    return _DECOY.search(accession) is not None


def is_contaminant(accession: str) -> bool:
    """Return whether a name carries one of the usual marks of a contaminant."""
    return _CONTAMINANT.search(accession) is not None
