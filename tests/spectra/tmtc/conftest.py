"""Short ways from simulated peptides to unmixed tables."""

import numpy as np
import pytest

from baciq_ms.settings import Settings
from baciq_ms.simulation.tmtc_run import (
    FIVE_TAGS,
    Instrument,
    Precursor,
    identifications_of,
    simulate_scans,
)
from baciq_ms.spectra.tmtc.extract import quantify_clusters
from baciq_ms.table import SpectrumTable


@pytest.fixture
def measure():
    """Simulate scans of one peptide whose ions are shared among the tags as ``amounts``."""

    def run(
        amounts=(1, 1, 1, 1, 1),
        instrument=Instrument(),  # noqa: B008 (frozen)
        *,
        sequence="LSEDGAVMFNK",
        charge=2,
        ions=20_000,
        scans=1,
        tags=FIVE_TAGS,
        **options,
    ):
        counts = dict(zip(tags, np.array(amounts) / sum(amounts) * ions, strict=True))
        peptide, rng = Precursor(sequence, charge, counts), np.random.default_rng(0)
        return simulate_scans(peptide, instrument, rng, range(1, scans + 1), **options)

    return run


@pytest.fixture
def unmixed():
    """Quantify scans that are identified as ``modified``."""

    def run(scans, modified="[+229.1629]-LSEDGAVMFNK[+229.1629]", **options):
        matches = identifications_of(scans, modified, "P1").assign(run="run")
        table = SpectrumTable(matches, np.empty((len(matches), 0)), (), "sn")
        return quantify_clusters(iter(scans), table, Settings(**options), "run.mzML")

    return run
