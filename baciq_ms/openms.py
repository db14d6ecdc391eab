"""Handing a result back to OpenMS."""

import os
from math import isnan
from typing import Any, Protocol

import pandas as pd

from .errors import BaciqError, import_extra

__all__ = ["annotate"]

_PREFIX = "baciq"
_NOT_WRITTEN = ("protein", "comparison", "gene", "description")


class _Summarised(Protocol):
    @property
    def summary(self) -> pd.DataFrame: ...


def annotate(consensus_map: Any, result: _Summarised) -> None:
    """Write a result onto the proteins of a ConsensusMap, as meta values that OpenMS stores.

    Each column of ``result.summary`` becomes ``baciq:COMPARISON:COLUMN``, on every member of the
    protein's group. Empty cells are left out, the values of an earlier result are removed, and a
    protein that the map lacks is added.

    Parameters
    ----------
    consensus_map
        A ``pyopenms.ConsensusMap``, which is changed in place.
    result
        What ``quantify`` or ``load`` returned, by protein.

    Examples
    --------
    >>> import baciq_ms, pyopenms
    >>> spectra = pd.DataFrame({"protein": "P1", "126": [40, 52], "127N": [85, 98]})
    >>> result = baciq_ms.quantify(baciq_ms.read(spectra, unit="sn"), multiplier=2)
    >>> annotate(consensus := pyopenms.ConsensusMap(), result)
    >>> consensus.getProteinIdentifications()[0].getHits()[0].getAccession()
    'P1'
    """
    pyopenms = import_extra("pyopenms", None, "Annotating a ConsensusMap")
    if not isinstance(consensus_map, pyopenms.ConsensusMap):
        raise BaciqError(f"Expected a pyopenms.ConsensusMap; got {type(consensus_map).__name__}.")
    values = _meta_values(result.summary)
    searches = list(consensus_map.getProteinIdentifications())
    if not searches:
        searches = [pyopenms.ProteinIdentification()]
        searches[0].setIdentifier(_PREFIX)
        searches[0].setDateTime(pyopenms.DateTime.now())
    present = {hit.getAccession() for search in searches for hit in search.getHits()}
    for accession in values:
        if accession not in present:
            hit = pyopenms.ProteinHit()
            hit.setAccession(accession)
            searches[0].insertHit(hit)
    for search in searches:
        hits = list(search.getHits())
        for hit in hits:
            _forget(hit)
            for key, value in values.get(hit.getAccession(), {}).items():
                hit.setMetaValue(key, value)
        search.setHits(hits)
    consensus_map.setProteinIdentifications(searches)


def _meta_values(summary: pd.DataFrame) -> dict[str, dict[str, Any]]:
    if "peptide" in summary or summary.duplicated(["protein", "comparison"]).any():
        raise BaciqError('A ConsensusMap takes one result per protein. Quantify with by="protein".')
    values: dict[str, dict[str, Any]] = {}
    for row in summary.to_dict("records"):
        cells = {
            f"{_PREFIX}:{row['comparison']}:{column}": value
            for column, value in row.items()
            if column not in _NOT_WRITTEN and _filled(value)
        }
        for accession in row["protein"].split(";"):
            values.setdefault(accession.strip(), {}).update(cells)
    return values


def _filled(value: object) -> bool:
    return not isnan(value) if isinstance(value, float) else value not in (None, "")


def _forget(hit: Any) -> None:
    keys: list[Any] = []
    for key in hit.getKeys(keys) or keys:
        if os.fsdecode(key).startswith(f"{_PREFIX}:"):  # bytes before pyOpenMS 3.6
            hit.removeMetaValue(key)
