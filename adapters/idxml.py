"""OpenMS's idXML, and pyOpenMS's lists of protein and peptide identifications."""

from typing import Any

import numpy as np
import pandas as pd

from baciq_ms.adapter import (
    Identifications,
    Settings,
    Source,
    SpectrumTable,
    import_extra,
    run_name,
)

from ._openms import (
    groups_and_descriptions,
    hits_of,
    identify_openms,
    is_openms,
    plain_file,
    run_of,
    searched_runs,
)
from ._xml import parsing, root_of

KIND = "identifications"

_CLASSES = ("ProteinIdentification", "PeptideIdentification")


def detect(source: Source) -> int:
    """Recognise idXML by its root element, and the lists by what they hold."""
    if source.path is not None:
        return 2 if root_of(source) == "IdXML" else 0
    found = _flat(source.origin)
    return 2 if found and all(is_openms(item, *_CLASSES) for item in found) else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Read the accepted identifications. A list of proteins alone only supplies its groups."""
    found = _flat(source.origin if source.path is None else _load(source))
    proteins = [item for item in found if is_openms(item, "ProteinIdentification")]
    peptides = [item for item in found if is_openms(item, "PeptideIdentification")]
    if source.path is None and not peptides:
        groups, descriptions = groups_and_descriptions(proteins)
        return Identifications(
            *(pd.DataFrame(), np.empty((0, 0)), (), "intensity"),
            candidates={},
            groups=tuple(groups),
            descriptions=descriptions,
            runs=(),
        )
    runs, fallback = searched_runs(proteins), run_name(source.name) if source.path else ""
    with parsing(source, "idXML"):
        hits = [
            hit
            for item in peptides
            for hit in hits_of(item, run_of(item, runs, fallback, source.name))
        ]
    return identify_openms(hits, proteins, peptides, settings, source.name)


def _flat(thing: Any) -> list[Any]:
    if is_openms(thing, "PeptideIdentificationList"):
        return list(thing)
    if isinstance(thing, list | tuple):
        return [item for part in thing for item in _flat(part)]
    return [thing]


def _load(source: Source) -> tuple[Any, Any]:
    pyopenms = import_extra("pyopenms", None, "Reading idXML")
    proteins: list[Any] = []
    peptides: Any = getattr(pyopenms, "PeptideIdentificationList", list)()  # new in 3.5
    with parsing(source, "idXML"), plain_file(source, "idXML") as path:
        pyopenms.IdXMLFile().load(path, proteins, peptides)
    return proteins, peptides
