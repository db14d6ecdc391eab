import numpy as np
import pytest

from baciq_ms import BaciqError
from baciq_ms.design.expression import parse, split_name

KNOWN = ["a", "b", "c", "a-b x", "CD4+", "CD4-", "CD4", "2", "0.5", "2h", "IL-6 (10 ng/ml)"]


def weights(text):
    return parse(text, KNOWN, lambda name: {name: 1.0})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(a - b) - (c - 2h)", {"a": 1, "b": -1, "c": -1, "2h": 1}),
        ("a-b", {"a": 1, "b": -1}),
        ("a \u2212 b", {"a": 1, "b": -1}),
        ("a-b x-c", {"a-b x": 1, "c": -1}),
        ("CD4+ - CD4-", {"CD4+": 1, "CD4-": -1}),
        ("CD4-a", {"CD4": 1, "a": -1}),
        ("IL-6 (10 ng/ml) - a", {"IL-6 (10 ng/ml)": 1, "a": -1}),
        ("(2 + a)/2 - 0.5", {"2": 0.5, "a": 0.5, "0.5": -1}),
        ("0.5*`2` - a*.5", {"2": 0.5, "a": -0.5}),
        ("1/4*(a - -b) - 5e-1*c", {"a": 0.25, "b": 0.25, "c": -0.5}),
        ("a + b - a", {"b": 1}),
    ],
)
def test_weights(text, expected):
    assert weights(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("a / b", "the ratio b/a is b - a"),
        ("a * b", "only by numbers"),
        ("a - 1", "adds a number"),
        ("(a - b", "closing bracket"),
        ("a - b)", r"\) stands where"),
        ("a -", "missing before the end"),
        ("", "missing before the end"),
        ("a/0", "divides by zero"),
        ("1e999*a", "too large"),
        ("0.5*2", "names no condition"),
        ("(" * 5000, "nested too deeply"),
        ("__import__('os').getcwd()", "stands where"),
    ],
)
def test_refusals_give_the_reason(text, reason):
    with pytest.raises(BaciqError, match=reason):
        weights(text)


def test_a_name_is_safe_in_a_spreadsheet():
    assert split_name("-a + b") == ("minus_a_plus_b", "-a + b")
    assert split_name("`x=1` - b") == ("`x=1` - b", "`x=1` - b")


def test_random_text_gives_weights_or_a_refusal():
    rng, pieces, read = np.random.default_rng(0), [*KNOWN, *"+-*/() `'.e0"], 0
    for _ in range(2000):
        try:
            found = weights("".join(rng.choice(pieces, rng.integers(1, 7))))
        except BaciqError:
            continue
        read += 1
        assert np.isfinite(list(found.values())).all()
    assert read > 100
