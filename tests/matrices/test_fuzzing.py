"""A damaged matrix, design or table of ratios gives a result or a BaciqError."""

import random
from contextlib import suppress

import pytest
from mutations import damaged

from baciq_ms import BaciqError, Settings
from baciq_ms.localisation import razor
from baciq_ms.matrices.knockdown import analyse_knockdown
from baciq_ms.matrices.matrix import read_matrix
from baciq_ms.simulation.knockdown import simulate_knockdown
from baciq_ms.simulation.localisation import simulate_silac

MADE = simulate_knockdown(8, experiments=1, replicates=2)
MAXQUANT = MADE.matrix.set_index("protein").add_prefix("LFQ intensity ").assign(Reverse="")
TRIALS = 60


def analyse(matrix, design=MADE.design):
    analyse_knockdown(read_matrix(matrix, design, None, Settings()), normalize=True)


@pytest.mark.parametrize(
    ("table", "use"),
    [
        (MADE.matrix, lambda path: read_matrix(path, None, None, Settings())),
        (MAXQUANT.reset_index(names="Protein IDs"), analyse),
        (MADE.design, lambda path: analyse(MADE.matrix, path)),
        (simulate_silac(3, replicates=1)[0], razor),
    ],
)
def test_damage_gives_no_traceback(table, use, tmp_path):
    rng, path, accepted = random.Random(0), tmp_path / "table.tsv", 0
    for _ in range(TRIALS):
        path.write_bytes(damaged(table.to_csv(sep="\t", index=False), rng))
        with suppress(BaciqError):
            use(path)
            accepted += 1
    assert 0 < accepted < TRIALS
