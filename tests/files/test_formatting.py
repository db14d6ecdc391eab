import numpy as np
import pandas as pd
import pytest

from baciq_ms.files import formatting


@pytest.mark.parametrize("digits", [1, 4, 6, 10])
def test_the_text_is_what_pandas_writes(digits, monkeypatch):
    monkeypatch.setattr(formatting, "_BYTES_AT_ONCE", 50_000)
    rng = np.random.default_rng(digits)
    edges = [0, -0.0, np.nan, np.inf, -np.inf, 5e-324, 1.7e308, 1e-300, 999999.5, 0.99999949]
    numbers = np.concatenate(
        [
            edges,
            10.0 ** np.arange(-20, 20),
            rng.normal(size=3000) * 10.0 ** rng.integers(-8, 12, 3000),
            rng.normal(size=500) * 10.0 ** rng.integers(-305, 305, 500),
            rng.integers(10**7, size=2000) / 10.0 ** rng.integers(0, 9, 2000),  # with ties
            rng.integers(100, size=500) * 10.0 ** rng.integers(-6, 7, 500),
        ]
    )
    names = np.array(["", "a\tb", 'say "x"', "two\nlines", "Å/β", None, "x" * 300], dtype=object)
    frame = pd.DataFrame(
        {
            "name\there": rng.choice(names, len(numbers)),
            "number": numbers,
            "count": rng.integers(-5, 2000, len(numbers)),
            "flag": numbers > 0,
            "scan": pd.array(np.where(numbers > 1, 7, None), dtype="Int64"),
        }
    )
    expected = frame.to_csv(sep="\t", index=False, lineterminator="\n", float_format=f"%.{digits}g")
    found = b"".join(formatting.delimited_text(frame, "\t", digits)).decode()
    assert found.split("\n") == expected.split("\n")
