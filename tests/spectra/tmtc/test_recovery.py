"""The unmixing against the ion-by-ion simulator, with which it shares no code."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import beta

from baciq_ms.channels import LABELS, REPORTER_MZ
from baciq_ms.simulation.tmtc_run import EIGHT_TAGS, FIVE_TAGS, Instrument, simulate_run
from baciq_ms.spectra.tmtc.precision import efficiency
from baciq_ms.spectra.tmtc.tags import FAMILIES

AMOUNTS = np.array([1, 2, 5, 10, 10])
SEQUENCES = {1: "LSEDGAVMFNR", 2: "LSEDGAVMFNK", 3: "LSEKDGAVMFNK"}


def ratios(table):
    total = table.signal.sum(axis=0)
    return total / total[-1]


def covered(table, amounts, channel, *, pay=True, spectra=1):
    """Whether each 95% Beta interval of a channel against the last one holds the truth."""
    b, a = np.eye(len(amounts))[[channel, -1]]
    ions, group = 2 * table.signal, np.arange(len(table)) // spectra
    factor = efficiency(ions, 2 * table.covariance, b, a, group) if pay else 1
    counts = [np.bincount(group, factor * (ions @ side)) for side in (b, a)]
    rank = beta.cdf(amounts @ b / (amounts @ (a + b)), counts[0] + 1, counts[1] + 1)
    return np.abs(rank - 0.5) < 0.475


@pytest.mark.parametrize("window", [0.4, 2.0])
@pytest.mark.parametrize("tags", [1, 2, 3])
@pytest.mark.parametrize("charge", [2, 3])
def test_ratios_and_coverage(measure, unmixed, window, tags, charge):
    instrument, sequence = Instrument(window=window, complement_share=0.95), SEQUENCES[tags]
    # In this order a few million ions resolve 2%. Weak channels at the heavy end of a 2 Th
    # cluster take ten times as many, and are left to benchmarks/tmtc.py.
    amounts = AMOUNTS[::-1]
    scans = measure(amounts, instrument, sequence=sequence, charge=charge, ions=20_000, scans=200)
    table = unmixed(scans, instrument.modified(sequence))
    assert len(table) == 200
    assert ratios(table) == pytest.approx(amounts, rel=0.02)
    assert 0.92 <= np.mean([covered(table, amounts, channel) for channel in range(4)]) <= 0.98


def test_wide_windows_are_paid_for(measure, unmixed):
    amounts = np.array([5, 2, 5, 2, 5])
    table = unmixed(measure(amounts, Instrument(window=2), ions=3000, scans=1000))
    assert covered(table, amounts, 1, pay=False).mean() < 0.8
    assert 0.92 <= covered(table, amounts, 1).mean() <= 0.98
    assert covered(table, amounts, 1, spectra=5).mean() >= 0.9
    assert any(note.warning and "several isotopes" in note.text for note in table.notes)


def test_background_compresses_reporters_and_not_complements(unmixed):
    amounts = pd.DataFrame([AMOUNTS], ["P1"], FIVE_TAGS)
    rng = np.random.default_rng(0)
    scans, matches = simulate_run(
        amounts, Instrument(), rng, peptides=60, ions=lambda: 20_000, interference=1.0
    )
    low, high = (
        np.array([scan.intensity[abs(scan.mz - REPORTER_MZ[tag]) < 0.002].sum() for scan in scans])
        for tag in ("126", "131N")
    )
    assert np.median(high / low) < 4
    signal = unmixed(scans, list(matches["modified"])).signal
    assert np.median(signal[:, 0] / signal[:, -1]) == pytest.approx(0.1, rel=0.04)


@pytest.mark.parametrize("window", [0.4, 2.0])
@pytest.mark.parametrize("tags", [EIGHT_TAGS, (*EIGHT_TAGS, "135N")])
def test_tmtpro(measure, unmixed, window, tags):
    instrument, amounts = Instrument("TMTpro", window), np.arange(3, 3 + len(tags))
    scans = measure(amounts, instrument, tags=tags, ions=60_000, scans=15)
    table = unmixed(scans, instrument.modified("LSEDGAVMFNK"))
    assert all(tag in group.split("+") for tag, group in zip(tags, table.channels, strict=True))
    assert ratios(table) == pytest.approx(amounts / amounts[-1], rel=0.06)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_each_tag_lands_in_its_own_group(measure, unmixed, family):
    instrument = Instrument(family.name, window=1.2)
    scans = [measure([1], instrument, tags=[tag])[0] for tag in family.tags]
    for number, scan in enumerate(scans):
        scan.number = number
    table = unmixed(scans, instrument.modified("LSEDGAVMFNK"), label=family.kits[-1])
    for tag, row in zip(family.tags, table.signal, strict=True):
        assert tag in table.channels[row.argmax()].split("+")
        assert row.max() > 0.95 * row.sum()


@pytest.mark.parametrize("window", [0.4, 2.0])
def test_a_heavier_isotope_was_isolated(measure, unmixed, window):
    table = unmixed(measure(AMOUNTS, Instrument(window=window), ions=10**5, scans=15, isotope=1))
    assert ratios(table) == pytest.approx(AMOUNTS / 10, rel=0.05)
    assert not any("precursor's mass" in note.text for note in table.notes)


def test_a_measured_curve_replaces_the_window(measure, unmixed):
    instrument = Instrument(window=1.0, slope=0.9)
    scans = measure(AMOUNTS, instrument, ions=10**5, scans=10)
    for scan in scans:
        scan.isolation_lower = scan.isolation_upper = np.nan
    offset = np.linspace(1.5, -1.5, 61)
    curve = pd.DataFrame({"Offset": offset, "Transmission": 80 * instrument.transmission(offset)})
    assert ratios(unmixed(scans, transmission=curve)) == pytest.approx(AMOUNTS / 10, rel=0.04)


def test_the_given_width_overrules_the_file(measure, unmixed):
    scans = measure(AMOUNTS, Instrument(window=2), ions=10**5, scans=10)
    for scan in scans:
        scan.isolation_lower = scan.isolation_upper = 0.1
    wrong = unmixed(scans, max_misfit=2)
    assert any(note.warning and "isolation window" in note.text for note in wrong.notes)
    assert ratios(unmixed(scans, window=2)) == pytest.approx(AMOUNTS / 10, rel=0.05)


@pytest.mark.parametrize(("window", "noise"), [(0.4, 0.01), (2.0, 0.04)])
def test_a_lot_sheet_corrects_a_poor_lot(measure, unmixed, window, noise):
    instrument, amounts = Instrument(window=window, enrichment=0.97), np.array([4, 1, 4, 1, 4])
    # Each reporter measured alone and unfiltered, as the maker does it.
    rows, wide = [], replace(instrument, window=50, complement_share=0)
    for tag in LABELS["tmt6"]:
        (scan,) = measure([1], wide, tags=[tag], ions=10**5)
        shift = np.rint(scan.mz - REPORTER_MZ[tag])
        shares = {f"{n:+d}": scan.intensity[shift == n].sum() for n in (-2, -1, 1, 2)}
        rows.append({"tag": tag, **(100 * pd.Series(shares) / scan.intensity.sum())})
    scans = measure(amounts, instrument, ions=10**5, scans=20)
    corrected = unmixed(scans, impurities=pd.DataFrame(rows))
    assert ratios(corrected) == pytest.approx(amounts / 4, rel=3 * noise)
    assert ratios(unmixed(scans, max_misfit=1)) != pytest.approx(amounts / 4, rel=6 * noise)
