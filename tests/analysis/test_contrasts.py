import numpy as np
import pytest

from baciq_ms import Settings
from baciq_ms.analysis.comparisons import resolve_comparisons
from baciq_ms.analysis.linear import linear_design
from baciq_ms.design.contrast import Contrast
from baciq_ms.prepare.experiment import prepare
from baciq_ms.simulation import simulate

AGES = np.array([30.0, 41, 35, 52, 47, 33])


@pytest.fixture(scope="module")
def experiment():
    table, design, _ = simulate(10, conditions=3, replicates=2)
    return prepare(table, Settings(design=design.assign(age=AGES), multiplier=2))


def test_a_ratio_is_weights_on_conditions(experiment):
    pair, rest, channels = resolve_comparisons(experiment, ["B:A", "B:rest", "127N:126"])
    assert pair.weights == {"B": 1, "A": -1}
    assert rest.weights == {"B": 1, "A": -0.5, "C": -0.5}
    assert (channels.name, channels.of_conditions) == ("127N:126", False)


@pytest.mark.parametrize(
    ("weights", "truth"), [({"A": 1, "B": -2, "C": 1}, 1 - 2 * 3 + 9), ({"age": 1}, 0.25)]
)
def test_any_weights_reach_the_linear_model(experiment, weights, truth):
    design, none = linear_design(experiment.layout, np.arange(6)), np.arange(0)
    levels = np.repeat([1, 3, 9], 2) + 0.25 * AGES
    contrast = design.contrast(Contrast("asked", "up", "down", none, none, weights))
    assert contrast @ np.linalg.pinv(design.matrix) @ levels == pytest.approx(truth)
