"""Signs that the runs which were read together are not one kind of measurement."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import listing
from ..notes import Note
from ..peptides.labelling import carries_enriched_modification
from ..settings import Settings
from ..table import SpectrumTable

MS2_WITH_MS3 = "MS2 ratios are more compressed, and their ion counts differ. Analyse them apart."

_LEAST_SPECTRA = 10  # in a run, before its shares say anything
_SAMPLE = 300  # spectra of a run, which tell its share well enough
#: The shares of modified peptides above which a run was enriched, and below which it was not.
#: A whole proteome has about 1%; the last fractions of an enriched sample still have several.
_ENRICHED, _TOTAL = 0.5, 0.03


def unlike_runs(table: SpectrumTable, settings: Settings) -> list[Note]:
    """Warn of MS2 beside MS3 runs, and of enriched runs beside those of the whole proteome."""
    spectra = table.spectra[["run", "modified", "sps_matches"]][table.spectra["protein"] != ""]
    sizes = spectra["run"].value_counts()
    if len(sizes) < 2:
        return []
    spectra = spectra[spectra["run"].isin(sizes.index[sizes >= _LEAST_SPECTRA])]
    texts = [*_methods(spectra, list(sizes.index), settings), *_enrichment(spectra)]
    return [Note(f"{table.name}: {text}", warning=True) for text in texts]


def _methods(spectra: pd.DataFrame, runs: list[str], settings: Settings) -> Iterator[str]:
    ms3 = [run for run in runs if re.search(r"ms3(?!\d)|(?<![a-z])sps", run, re.I)]
    ms2 = [run for run in runs if re.search(r"ms2(?!\d)", run, re.I) and run not in ms3]
    evidence = "by their names"
    if not (ms2 and ms3) and settings.method is None:
        has_sps = spectra["sps_matches"].notna().groupby(spectra["run"]).any()
        ms3, ms2 = list(has_sps.index[has_sps]), list(has_sps.index[~has_sps])
        evidence = "by which of them have SPS matches"
    if ms2 and ms3:
        yield (
            f"{evidence}, the runs {listing(sorted(ms3), 3)} are MS3 and "
            f"{listing(sorted(ms2), 3)} are MS2. {MS2_WITH_MS3}"
        )


def _enrichment(spectra: pd.DataFrame) -> Iterator[str]:
    spectra = spectra.sample(frac=1, random_state=0).groupby("run").head(_SAMPLE)
    carries = carries_enriched_modification(np.asarray(spectra["modified"], object))
    share = pd.Series(carries, spectra.index).groupby(spectra["run"]).mean()
    enriched, total = share.index[share > _ENRICHED], share.index[share < _TOTAL]
    if len(enriched) and len(total):
        yield (
            f"the runs {listing(enriched, 3)} are enriched for modified peptides, but "
            f"{listing(total, 3)} are not. Pooled, a change of one site passes for a change of its "
            "protein. Analyse them apart."
        )
