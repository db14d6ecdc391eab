"""Tables whose numbers are not what they seem, and runs that must not be pooled."""

import numpy as np
import pandas as pd
import pytest
from table_files import discoverer, evidence, fragpipe, plain, warnings_of

from baciq_ms import BaciqError, read


def measured(rows=300, level=60):
    """S/N as an instrument gives it: counts of ions over a multiplier."""
    random = np.random.default_rng(0)
    return random.poisson(random.lognormal(np.log(level), 1, (rows, 1)), (rows, 6)) / 2.3


def table_of(signal, **columns):
    proteins = [f"P{row % 40}" for row in range(len(signal))]
    return pd.DataFrame(signal, columns=list("abcdef")).assign(protein=proteins, **columns)


def repeated(layout, rows=120):
    return layout().iloc[np.arange(rows) % 4].reset_index(drop=True)


@pytest.mark.parametrize("logarithm", [np.log2, np.log10, np.log])
@pytest.mark.parametrize("scale", [1, 1000])
def test_logarithms_are_refused_or_with_a_stated_unit_a_warning(logarithm, scale):
    logged = table_of(logarithm(1 + scale * measured()))
    with pytest.raises(BaciqError, match="as logarithms do"):
        read(logged)
    assert "as logarithms do" in warnings_of(read(logged, unit="sn"))


def test_faint_signal_is_no_logarithm():
    faint = measured(level=12)
    assert warnings_of(read(table_of(faint[faint.max(axis=1) < 35]), unit="sn")) == ""


def test_many_zeros_are_a_warning_but_unused_channels_are_not():
    signal = measured()
    holes = np.random.default_rng(1).random(signal.shape) < 0.3
    assert "of the reporter values are zero" in warnings_of(read(table_of(signal * ~holes)))
    signal[:150, :2] = signal[150:, 4:] = 0
    assert warnings_of(read(table_of(signal, plex=np.repeat(["x", "y"], 150)), unit="sn")) == ""


@pytest.mark.parametrize(
    ("layout", "header"), [(discoverer, "q-Value"), (fragpipe, "Qvalue"), (plain, "q value")]
)
@pytest.mark.parametrize("largest", [0, 0.004])
def test_q_values_that_are_all_zero(layout, header, largest):
    frame = repeated(layout)
    frame.insert(2, header, np.linspace(0, largest, len(frame)))
    assert ("every q-value is 0" in warnings_of(read(frame))) == (largest == 0)


@pytest.mark.parametrize(
    "columns",
    [
        {"SPS Mass Matches [%]": [0, 80]},
        {"SPS Mass Matches [%]": [np.nan, 80]},
        {"Activation Type": ["HCD", "CID"]},
        {"Spectrum File": ["liver_MS2_1.raw", "liver_SPS-MS3_1.raw"]},
    ],
)
def test_ms2_beside_ms3_runs(columns):
    frame = repeated(discoverer).assign(**{"Spectrum File": ["a.raw", "b.raw"] * 60})
    assert "MS2 ratios" not in warnings_of(read(frame))
    unlike = frame.assign(**{name: values * 60 for name, values in columns.items()})
    assert "MS2 ratios are more compressed" in warnings_of(read(unlike))


def test_ms2_beside_ms3_in_two_inputs():
    ms3 = repeated(discoverer).assign(**{"SPS Mass Matches [%]": 70, "Spectrum File": "b"})
    assert "the runs b are MS3 and liver are MS2" in warnings_of(read(repeated(discoverer), ms3))
    assert "MS2" not in warnings_of(read(repeated(discoverer), ms3, method="ms3"))


@pytest.mark.parametrize("site", ["S(Phospho (STY))", "pS", "K(GlyGly (K))", "K(ac)"])
def test_enriched_beside_total_runs(site):
    total = repeated(evidence)
    enriched = total.assign(**{"Raw file": "imac", "Modified sequence": f"_A{site}R_"})
    said = warnings_of(read(pd.concat([total, enriched])))
    assert "the runs imac are enriched for modified peptides, but liver are not" in said
    again = enriched.assign(**{"Raw file": "imac2"})
    assert "enriched" not in warnings_of(read(pd.concat([enriched, again])))
