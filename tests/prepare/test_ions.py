from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from spectra_tables import covered, notes_of, table_of, warnings_of

from baciq_ms import BaciqError, SpectrumTable, quantify
from baciq_ms.simulation import simulate

FEW = [[30, 70], [10, 40]]


def multiplier(table, **options):
    result = quantify(table, normalize="none", **options)
    return result.summary["ions"].sum() / table.signal.sum(), result


# Table 1 of Peshkin et al. (2019).
@pytest.mark.parametrize(
    "instrument, resolution, method, expected",
    [
        ("Orbitrap Elite", 15000, None, 4.5),
        ("elite", "30k", "ms3", 3.3),
        ("elite", "60K", None, 2.5),
        ("fusion", 15000, None, 3.4),
        ("Orbitrap Fusion Lumos", "50,000", "ms3", 2.0),
        ("lumos", 120000, None, 1.3),
        ("lumos", 30000, "tmtc", 2.1),
        ("lumos", 50000, "tmtc", 1.9),
    ],
)
def test_table_1(instrument, resolution, method, expected):
    options = {"instrument": instrument, "resolution": resolution, "method": method}
    found, result = multiplier(table_of(FEW), **options)
    assert found == pytest.approx(expected)
    assert "from the paper's Table 1" in notes_of(result)


def test_a_resolution_between_two_rows_is_interpolated_and_says_so():
    found, result = multiplier(table_of(FEW), instrument="lumos", resolution=45000)
    assert 2.0 < found < 2.6
    assert "interpolated" in notes_of(result)


@pytest.mark.parametrize(
    "options",
    [
        {"instrument": "astral", "resolution": 50000},
        {"instrument": "lumos"},
        {"instrument": "lumos", "resolution": 500000},
        {"instrument": "elite", "resolution": 30000, "method": "tmtc"},
    ],
)
def test_what_table_1_lacks_is_refused_with_what_it_has(options):
    with pytest.raises(BaciqError, match="fusion or lumos at 15000"):
        multiplier(table_of(FEW), **options)


def test_a_given_number_wins():
    found, result = multiplier(table_of(FEW), multiplier=7, instrument="lumos", resolution=50000)
    assert found == pytest.approx(7)
    assert "as given" in notes_of(result)


def test_too_little_data_takes_the_files_instrument_or_else_a_cautious_value():
    facts = {"instrument": "Orbitrap Fusion", "resolution": 60000}
    assert multiplier(table_of(FEW, facts=facts))[0] == pytest.approx(1.8)
    found, result = multiplier(table_of(FEW))
    assert found < 1.3
    assert "cautious" in warnings_of(result)


def test_intensities_are_never_counts():
    table = table_of(np.multiply(FEW, 1e4), unit="intensity")
    found, result = multiplier(table)
    assert found * table.signal.min() <= 1
    assert "cautious" in warnings_of(result)
    assert "much too narrow" in warnings_of(multiplier(table, multiplier=2)[1])
    with pytest.raises(BaciqError, match="Table 1 is for S/N"):
        multiplier(table, instrument="lumos", resolution=50000)
    with pytest.raises(BaciqError, match="far more than an instrument holds"):
        multiplier(table, multiplier=1e7)


def test_the_unit_of_intensities_does_not_matter():
    table = replace(simulate(300, replicates=2).table, unit="intensity")
    one, other = (quantify(replace(table, signal=table.signal * k)).summary for k in (1e2, 3e5))
    assert one["log2_ratio_low"].to_numpy() == pytest.approx(other["log2_ratio_low"], abs=1e-5)


def test_injection_time_turns_intensities_back_into_ions():
    table, _, truth = simulate(1200, replicates=1, kappa=5000, ions=60)
    time = np.random.default_rng(0).lognormal(3, 1.2, len(table))
    spectra = table.spectra.assign(injection_time=time)
    rates = replace(
        table, spectra=spectra, signal=1e4 * table.signal / time[:, None], unit="intensity"
    )
    summary = quantify(rates, normalize="none").summary
    assert summary["ions"].sum() == pytest.approx(2 * table.signal.sum(), rel=0.15)
    assert covered(summary.assign(comparison="B:A"), truth).mean() == pytest.approx(0.95, abs=0.02)


def lone_spectra(ions_per_unit, spread=0.0):
    """Return 200 proteins of one spectrum, which give no estimate, from an Elite at 15,000."""
    rng = np.random.default_rng(0)
    counts = rng.poisson(300 * rng.lognormal(0, spread, (200, 2)))
    spectra = pd.DataFrame({"protein": [f"P{n}" for n in range(200)]})
    source = {"instrument": "Orbitrap Elite", "resolution": 15000}
    return SpectrumTable(spectra, counts / ions_per_unit, ("126", "127N"), "sn", **source)


@pytest.mark.parametrize(
    ("true", "spread", "expected"), [(2.2, 0, 2.2), (4.5, 0, 4.5), (4.5, 0.5, 4.5)]
)
def test_table_1_yields_to_replicates_that_scatter_more_but_not_to_biology(true, spread, expected):
    assert multiplier(lone_spectra(true, spread))[0] == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("resolution", "warned"), [(15000, True), (50000, False)])
def test_a_named_row_of_table_1_is_kept_and_checked(resolution, warned):
    table = simulate(300, replicates=2).table  # 2 ions per unit
    result = quantify(table, instrument="elite" if warned else "lumos", resolution=resolution)
    assert "from the paper's Table 1" in notes_of(result)
    assert ("may be too narrow" in warnings_of(result)) == warned
