"""A design's time or dose as an axis, for the report and the figures alike."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..results.contents import Contents
from ..results.restore import stored_design

_LEAST_VALUES = 3
_WIDE_RANGE = 50  # times the least positive value: such a series is spaced by its logarithm


@dataclass(frozen=True)
class Step:
    """One condition: its time or dose, its place from 0 to 1, and its comparison if it has one."""

    condition: str
    value: float
    place: float
    comparison: int | None


@dataclass(frozen=True)
class Course:
    """The conditions that have a value of the column ``name``, in its order.

    Comparisons are those against ``reference``. ``joined`` says that no two share a value, so
    that a line through them means something.
    """

    name: str
    steps: tuple[Step, ...]
    reference: str
    joined: bool


def course_of(contents: Contents) -> Course | None:
    """Return the numeric column with most values, of those that have one in each condition."""
    if (design := stored_design(contents)) is None or not design.condition_covariates:
        return None
    channels = contents.required("channels")
    samples = channels[channels["role"] == "sample"].drop_duplicates("condition")
    name = max(design.condition_covariates, key=lambda each: samples[each].nunique())
    if samples[name].nunique() < _LEAST_VALUES:
        return None
    samples = samples.dropna(subset=name).sort_values(name, kind="stable")
    conditions, values = list(samples["condition"]), samples[name].to_numpy(dtype=float)
    columns = {
        frozenset(fitted.contrast.weights.items()): column
        for column, fitted in enumerate(contents.record.comparisons)
    }

    def against(reference: str) -> list[int | None]:
        return [columns.get(frozenset({(each, 1), (reference, -1)})) for each in conditions]

    # The reference may have no value itself, as the IgG control of a pull-down has none.
    candidates = [*conditions, *channels["condition"][channels["role"] == "sample"].unique()]
    reference = max(candidates, key=lambda each: sum(c is not None for c in against(each)))
    steps = map(Step, conditions, values.tolist(), places(values).tolist(), against(reference))
    return Course(name, tuple(steps), reference, len(set(values)) == len(values))


def places(values: Floats) -> Floats:
    """Spread rising values from 0 to 1: evenly, or by their logarithm with 0 one step before.

    >>> places(np.array([0, 2, 8.0])).tolist(), places(np.array([0, 1, 10, 100, 1000.0])).tolist()
    ([0.0, 0.25, 1.0], [0.0, 0.25, 0.5, 0.75, 1.0])
    """
    positive = np.unique(values[values > 0])
    if values[0] >= 0 and positive[-1] >= _WIDE_RANGE * positive[0]:
        logs = np.log10(positive)
        zero = logs[0] - (logs[-1] - logs[0]) / (len(logs) - 1)
        values = np.where(values > 0, np.log10(np.maximum(values, positive[0])), zero)
    return np.asarray((values - values[0]) / (values[-1] - values[0]))
