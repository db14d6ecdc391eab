"""OpenMS's consensusXML, and pyOpenMS's ConsensusMap, after isobaric quantification."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from baciq_ms.adapter import (
    REPORTER_MZ,
    BaciqError,
    Note,
    Settings,
    Source,
    SpectrumTable,
    import_extra,
    listing,
    run_name,
    tag_name,
)

from ._metadata import number, scan_number
from ._openms import hits_of, identify_openms, is_openms, meta_values, plain_file, text
from ._xml import parsing, root_of

KIND = "spectra"
#: The runs are named inside the file, not by it.
NAMES_ITS_RUNS = True

_NO_PURITY = (
    "OpenMS defines precursor purity otherwise than --min-purity assumes, so it was not used. "
    "To filter by isolation specificity, give the spectra files."
)
_IDENTITY = ["peptide", "modified", "protein", "description", "decoy", "contaminant", "shared"]


def detect(source: Source) -> int:
    """Recognise consensusXML by its root element, and a ConsensusMap by its class."""
    return 2 if root_of(source) == "consensusXML" or is_openms(source.origin, "ConsensusMap") else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the reporter intensities, with the identifications that are mapped onto them."""
    if settings.method == "tmtc":
        raise BaciqError(f"{source.name} holds only reporters. For TMTc+, give the spectra files.")
    consensus = source.origin if source.path is None else _load(source)
    columns = _columns(consensus, source)
    channels = sorted({tag for _, tag in columns.values()}, key=REPORTER_MZ.__getitem__)
    features = [feature for feature in consensus if feature.getFeatureList()]
    if not features:
        raise BaciqError(
            f"{source.name} has no quantified spectra. For MS3 data, set select_activation to "
            '"any" in the IsobaricChannelExtractor.'
        )
    signal = np.zeros((len(features), len(channels)))
    rows, ms3 = [], False
    with parsing(source, "consensusXML"):
        for row, feature in enumerate(features):
            runs = set()
            for handle in feature.getFeatureList():
                run, tag = columns[handle.getMapIndex()]
                runs.add(run)
                signal[row, channels.index(tag)] = handle.getIntensity()
            if len(runs) > 1:
                raise BaciqError(
                    f"{source.name} links spectra of several runs ({listing(sorted(runs), 3)}) "
                    "into one feature. Give the maps as they were before linking."
                )
            meta = meta_values(feature)
            measured = scan_number(text(meta.get("scan_id")))
            scan = scan_number(text(meta["id_scan_id"])) if "id_scan_id" in meta else measured
            ms3 |= scan != measured
            rows.append(
                (run, scan, feature.getCharge(), number(feature.getMZ()), number(feature.getRT()))
            )
    spectra = pd.DataFrame(
        rows, columns=["run", "scan", "charge", "precursor_mz", "retention_time"]
    )
    corrected, notes = _processing(consensus, source.name)
    table = SpectrumTable(
        spectra,
        np.nan_to_num(signal, posinf=0).clip(min=0),
        tuple(channels),
        "intensity",
        corrected=corrected,
        method="ms3" if ms3 else None,
        notes=(*notes, Note(_NO_PURITY)),
    )
    return _identified(table, consensus, features, settings, source.name)


def _load(source: Source) -> Any:
    pyopenms = import_extra("pyopenms", None, "Reading consensusXML")
    consensus = pyopenms.ConsensusMap()
    with parsing(source, "consensusXML"), plain_file(source, "consensusXML") as path:
        pyopenms.ConsensusXMLFile().load(path, consensus)
    return consensus


def _columns(consensus: Any, source: Source) -> dict[int, tuple[str, str]]:
    """Return the run and the tag of each map index."""
    columns = {}
    for index, header in consensus.getColumnHeaders().items():
        name = text(header.getMetaValue("channel_name")) or text(header.label).rpartition("_")[2]
        if (tag := tag_name(name)) is None:
            raise BaciqError(
                f"{source.name} is not an isobaric quantification: its map {index} is labelled "
                f"{text(header.label)!r}. Give the output of IsobaricAnalyzer."
            )
        columns[index] = (run_name(text(header.filename)), tag)
    if len(set(columns.values())) < len(columns):
        raise BaciqError(
            f"{source.name} has the same channel twice under one file name. Give each run's "
            "column headers their own filename."
        )
    return columns


def _processing(consensus: Any, name: str) -> tuple[bool, tuple[Note, ...]]:
    """Return whether impurities were corrected, which OpenMS's quantifier does unless told not."""
    options: dict[str, Any] = {}
    for step in consensus.getDataProcessing():
        options |= {_option(key): value for key, value in meta_values(step).items()}
    corrected = any(key.startswith(("isoquant:", "itraq:")) for key in meta_values(consensus))
    if "quantification:isotope_correction" in options:
        corrected = text(options["quantification:isotope_correction"]) == "true"
        corrected &= _has_impurities(options)
    if text(options.get("quantification:normalization")) != "true":
        return corrected, ()
    warning = (
        f"OpenMS normalised the channels of {name}, so their values no longer follow the ions "
        "counted. Quantify again with normalization set to false."
    )
    return corrected, (Note(warning, warning=True),)


def _option(key: str) -> str:
    """Return an option's name as today's OpenMS spells it."""
    key = key.removeprefix("parameter: ").replace("algorithm:Quantification:", "quantification:")
    return key.replace(":do_normalization", ":normalization")


def _has_impurities(options: Mapping[str, Any]) -> bool:
    matrix = options.get(f"{text(options.get('type'))}:correction_matrix")
    return matrix is None or re.search("[1-9]", "".join(map(text, matrix))) is not None


def _identified(
    table: SpectrumTable, consensus: Any, features: list[Any], settings: Settings, name: str
) -> SpectrumTable:
    mapped = [
        (row, found)
        for row, feature in enumerate(features)
        for found in feature.getPeptideIdentifications()
    ]
    # The row stands in for the scan, so that each feature gets its best hit.
    hits = [hit for row, found in mapped for hit in hits_of(found, "", row)]
    if not hits:
        return table
    proteins, peptides = consensus.getProteinIdentifications(), [found for _, found in mapped]
    accepted = identify_openms(hits, proteins, peptides, settings, name)
    spectra = table.spectra.drop(columns=_IDENTITY).join(
        accepted.spectra.set_index("scan")[_IDENTITY]
    )
    return replace(table, spectra=spectra, notes=(*table.notes, *accepted.notes))
