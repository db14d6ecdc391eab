"""Spectrum Mill's export of PSMs."""

import re

import numpy as np

from baciq_ms.adapter import Fields, Modification, TableFormat, each, proforma, site_probabilities

#: Unimod's names for the first word of Spectrum Mill's.
_NAMES = {
    "Phosphorylated": "Phospho",
    "Oxidized": "Oxidation",
    "Pyroglutamic": "Gln->pyro-Glu",
    "Carbamidomethylation": "Carbamidomethyl",
    "Ubiquitination-GG": "GG",
    **dict.fromkeys(("TMT6", "TMT10", "TMT11"), "TMT6plex"),
    **dict.fromkeys(("TMT16", "TMT18"), "TMTpro"),
}
#: What a small letter means if the column of modifications was not exported.
_USUAL = {"m": "Oxidation", "n": "Deamidated", "q": "Gln->pyro-Glu"}
_USUAL |= dict.fromkeys("sty", "Phospho")


def _modified(sequence: str, listed: str, terminus: str) -> str:
    """Place a list such as ``K:TMT10,sPhosphorylated S``. Small letters are variable sites."""
    items = re.findall(r"(?:^|[,;\n])\s*([A-Za-z]):?([^\s,;]+)", listed)
    names = _USUAL | {letter: _NAMES.get(name, name) for letter, name in items}
    sites: list[Modification] = [
        (at, names.get(letter, "INFO:modified"))
        for at, letter in enumerate(sequence, 1)
        if letter in names or letter.islower()
    ]
    if terminus not in ("", "Hydrogen"):
        sites.append((0, _NAMES.get(terminus, terminus)))
    return proforma(sequence.upper(), sites)


def _start(sequence: str, sites: str) -> int:
    """Return where the peptide begins, from its first site in the protein, such as ``S240s``."""
    site, letter = re.search(r"[A-Z](\d{1,6})[a-z]", sites), re.search("[a-z]", sequence)
    return int(site[1]) - letter.start() if site and letter else 0


def _refine(fields: Fields) -> None:
    sequence = fields["sequence"]
    blank = np.full(len(sequence), "", object)
    listed, terminus = fields.get("listed", blank), fields.get("terminus", blank)
    fields["modified"] = each(_modified, sequence, listed, terminus)
    fields["peptide"] = each(str.upper, sequence)
    if "sites" in fields:
        fields.setdefault("peptide_start", each(_start, sequence, fields["sites"], kind=int))
    if "localised" in fields:
        fields["site_probabilities"] = site_probabilities(each(str.upper, fields["localised"]))
    if "purity" in fields:
        fields["purity"] = fields["purity"] / 100
    if "holders" in fields:  # shared, if the leading protein of another group holds it too
        leading = set(fields["protein"])
        count = each(lambda cell: len(leading & {*cell.split("|")}), fields["holders"], kind=int)
        fields["shared"] = count > 1


FORMAT = TableFormat(
    signs=("filename", "sequence", "accession_number", ("parent_charge", "entry_name")),
    text={
        "protein": ("accession_number",),
        "holders": ("accession_numbers",),
        "gene": ("geneSymbol",),
        "description": ("entry_name",),
        "sequence": ("sequence",),
        "listed": ("modifications",),
        "terminus": ("nterm",),
        "sites": ("variableSites",),
        "localised": ("sequenceVML",),
        "title": ("filename",),
    },
    numbers={
        "charge": ("parent_charge",),
        "precursor_mz": ("parent_m_over_z",),
        "minutes": ("retentionTimeMin",),
        "purity": ("precursorIsolationPurityPercent",),
        "peptide_start": ("StartAA",),
        "score": ("score",),
    },
    reporters={"": "intensity"},  # TMT_126; TMT_127N_126 is a ratio
    refine=_refine,
)
KIND, detect, read = "table", FORMAT.detect, FORMAT.read
