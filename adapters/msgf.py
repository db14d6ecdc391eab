"""The table of MS-GF+, alone or as msstitch extends it with groups and reporters."""

from dataclasses import replace

from baciq_ms.adapter import Fields, Settings, Source, SpectrumTable, TableFormat, each

KIND = "table"


def _refine(fields: Fields) -> None:
    if "protein" in fields:  # msstitch names one master protein for each group of the peptide
        fields["shared"] = each(lambda cell: ";" in cell, fields["protein"], kind=bool)


MSGF = TableFormat(
    signs=(("#SpecFile", "SpectraFile"), "ScanNum", "Peptide", ("SpecEValue", "MSGFScore")),
    text={
        "protein": ("Master protein(s)",),
        "candidates": ("Protein",),
        "annotated": ("Peptide",),
        "gene": ("Gene Name", "Gene Symbol"),
        "description": ("Description",),
        "decoy": ("TD",),
        "run": ("#SpecFile", "SpectraFile"),
        "plex": ("Biological set",),
        "activation": ("FragMethod",),
    },
    numbers={
        "scan": ("ScanNum",),
        "charge": ("Charge",),
        "precursor_mz": ("Precursor",),
        "minutes": ("Retention time(min)",),
        "purity": ("Precursor ion fraction",),
        "error": ("SpecEValue",),
        "q": ("PSM q-value", "QValue"),
    },
    reporters={"": "intensity"},  # tmt10plex_126
    refine=_refine,
)
detect = MSGF.detect


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the matches. MS-GF+ lists them all; msstitch has a step of its own that filters."""
    filtered = source.has("PSM q-value")
    if not filtered and settings.fdr < 1:
        hint = "Search with decoys (-tda 1), or give --fdr 1 if the table is already filtered."
        source.sheet.require("QValue", hint=hint)
    return replace(MSGF, filtered=filtered).read(source, settings)
