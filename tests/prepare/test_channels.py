from dataclasses import replace

import numpy as np
import pytest
from spectra_tables import table_of, warnings_of

from baciq_ms import BaciqError, quantify
from baciq_ms.simulation import simulate


@pytest.fixture
def with_spares():
    """Four channels in use, one that holds only its neighbour's impurity, and one with nothing."""
    table = simulate(100, replicates=2).table
    signal = np.column_stack([table.signal, 0.03 * table.signal[:, -1], np.zeros(len(table))])
    return table, replace(table, signal=signal, channels=(*table.channels, "130C", "131N"))


def test_unused_channels_are_left_out_and_change_nothing(with_spares):
    plain, padded = (quantify(table) for table in with_spares)
    assert "unused, with little or no signal: 130C, 131N" in warnings_of(padded)
    assert padded.summary.equals(plain.summary)


def test_a_faint_channel_is_compared_if_asked_for_but_a_blank_one_cannot_be(with_spares):
    assert "Very little signal in 130C" in warnings_of(quantify(with_spares[1], compare="130C:126"))
    with pytest.raises(BaciqError, match="131N, which has no signal"):
        quantify(with_spares[1], compare="131:126")


def test_all_zeros_and_a_single_channel_are_refused():
    with pytest.raises(BaciqError, match="Every reporter value"):
        quantify(table_of([[0, 0]]))
    with pytest.raises(BaciqError, match="needs two reporter channels"):
        quantify(table_of([[5]]))


def test_runs_with_different_channels_are_not_pooled():
    table = simulate(100, replicates=2, fractions=2).table
    first = (table.spectra["run"] == table.spectra["run"][0]).to_numpy()
    signal = table.signal * ~np.outer(first, [False, False, False, True])
    with pytest.raises(BaciqError, match="no signal in 129N while other runs have"):
        quantify(replace(table, signal=signal))
