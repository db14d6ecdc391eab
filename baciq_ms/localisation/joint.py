"""Several comparisons of one experiment, with how their errors go together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from ..analysis.comparisons import named_sides, resolve_comparisons
from ..analysis.levels import measure_levels
from ..analysis.linear import linear_design
from ..analysis.reanalyze import Reopened, reopen
from ..analysis.samples import fit_replicates
from ..api import open_archives
from ..arrays import Floats, Ints
from ..design.contrast import Contrast
from ..errors import BaciqError, listing
from ..inference.curves import Curves
from ..inference.replicates import contrast_posteriors
from ..prepare.experiment import Experiment, prepare
from ..prepare.normalise import median_loading
from ..reading.inputs import read_inputs
from ..result import Result, contents_of
from ..results.contents import InMemory
from ..results.reader import is_archive
from ..settings import Settings, flag
from .difference import centre_and_spread
from .nulls import FEW

#: These belong to the question that an archive was made for, not to this one.
_SET_ASIDE = {
    "engine": "exact",
    "proteins": None,
    "profiles": False,
    "min_fold": 1.0,
    "contrast": (),
    "any_change": False,
}


@dataclass(frozen=True, eq=False)
class Joint:
    """Posteriors of the proteins in ``rows``: those with an estimate in every comparison.

    Attributes
    ----------
    result
        The comparisons one by one, as ``quantify`` gives them.
    curves
        For each comparison.
    differences
        For comparisons ``(i, j)`` from one fit of replicates, the posterior of j minus i. Others
        have no channel in common, and are independent.
    """

    result: Result
    rows: Ints
    curves: list[Curves]
    differences: dict[tuple[int, int], Curves]

    @property
    def contents(self) -> InMemory:
        """What the archive will hold."""
        contents = contents_of(self.result)
        assert isinstance(contents, InMemory)
        return contents

    def correlation(self) -> Floats:
        """Return proteins by comparisons by comparisons."""
        size = len(self.curves)
        matrix = np.tile(np.eye(size), (len(self.rows), 1, 1))
        for (i, j), difference in self.differences.items():
            a, b, d = (
                centre_and_spread(c)[1] for c in (self.curves[i], self.curves[j], difference)
            )
            matrix[:, i, j] = matrix[:, j, i] = np.clip((a**2 + b**2 - d**2) / (2 * a * b), -1, 1)
        return matrix

    def moved(self, comparison: int, offset: float) -> "Joint":
        """Return the posteriors with ``offset`` added to one comparison's log ratio."""

        def add(curves: Curves, sign: int) -> Curves:
            return Curves(curves.x + sign * offset, curves.log_density)

        return replace(
            self,
            curves=[add(curves, at == comparison) for at, curves in enumerate(self.curves)],
            differences={
                (i, j): add(curves, (j == comparison) - (i == comparison))
                for (i, j), curves in self.differences.items()
            },
        )

    def spread(self, values: Floats) -> Floats:
        """Return values of ``rows`` for all proteins, NaN for the others."""
        every = np.full((len(self.result.proteins), *values.shape[1:]), np.nan)
        every[self.rows] = values
        return every

    def column(self, name: str) -> Any:
        """Return a column of the summary as comparisons by proteins."""
        return self.result.summary[name].to_numpy().reshape(len(self.curves), -1)

    def notes_by_protein(self, titles: Sequence[str]) -> list[str]:
        """Return each protein's notes, under the title of the comparison that they are about."""
        return [
            "; ".join(f"{title}: {note}" for title, note in zip(titles, notes, strict=True) if note)
            for notes in self.column("note").T
        ]


def open_inputs(
    inputs: Sequence[Any], compare: Sequence[str], options: dict[str, Any], normalize: str
) -> Reopened:
    """Read files or archives. ``normalize`` holds unless options or stored references overrule."""
    if refused := [flag(name) for name in ("compare", *_SET_ASIDE) if name in options]:
        raise BaciqError(f"{listing(refused)} has no meaning here. Leave it out.")
    options = options | {"compare": tuple(compare)} | _SET_ASIDE
    stored = [isinstance(item, Result) or is_archive(item) for item in inputs]
    if any(stored) and not all(stored):
        raise BaciqError("Give archives or other inputs, not both. Quantify the others first.")
    if any(stored):
        opened = reopen(open_archives(inputs), options)
    else:
        settings = Settings().updated(**options)
        opened = Reopened(read_inputs(inputs, settings), settings)
    # The tests of a shift, and their error rates, are made for fractions as they were measured.
    if "model" not in options:
        opened = replace(opened, settings=opened.settings.updated(model="uncorrected"))
    if "normalize" in options or opened.settings.normalize_to is not None:
        return opened
    return replace(opened, settings=opened.settings.updated(normalize=normalize))


def fit_jointly(opened: Reopened, even_out: bool) -> Joint:
    """Fit the comparisons. ``even_out`` removes differences in loading between replicates."""
    settings = opened.settings
    experiment = prepare(opened.table, settings, named_sides(settings.compare))
    comparisons = resolve_comparisons(experiment, settings.compare)
    channels = np.concatenate([side for c in comparisons for side in (c.b, c.a)])
    if len(comparisons) < len(settings.compare) or len(set(channels)) < len(channels):
        raise BaciqError(
            f"{' and '.join(settings.compare)} share a channel. Each fraction of each state needs "
            "channels of its own."
        )
    contents = opened.analyse()
    result = Result(contents)
    curves = [contents.curves(at) for at in range(len(comparisons))]
    rows = np.flatnonzero(np.isfinite(sum(each.x[:, 0] for each in curves)))
    if not len(rows):
        raise BaciqError(
            f"No protein of {opened.table.name} has an estimate in all of "
            f"{listing(result.comparisons)}. Check the channels and the design."
        )
    models = [each.model.kind for each in contents.record.comparisons]
    shared = [at for at, model in enumerate(models) if model == "replicates"]
    pairs = list(combinations(shared, 2))
    fitted = _refit(experiment, comparisons, shared, pairs, even_out) if shared else []
    for at, each in zip(shared, fitted, strict=False):
        curves[at] = each
    differences = dict(zip(pairs, (c.take(rows) for c in fitted[len(shared) :]), strict=True))
    return Joint(result, rows, [each.take(rows) for each in curves], differences)


def _refit(
    experiment: Experiment,
    comparisons: list[Contrast],
    wanted: list[int],
    pairs: list[tuple[int, int]],
    even_out: bool,
) -> list[Curves]:
    """The wanted contrasts and then their differences, in which a bridge or a subject cancels."""
    levels = measure_levels(experiment)
    design = linear_design(experiment.layout, levels.channels)
    complete = levels.level[np.isfinite(levels.variance).all(axis=1)]
    if even_out and len(complete) >= FEW:
        # Residuals are blind to conditions, so the compartments keep their meaning.
        residuals = complete - complete @ design.matrix @ np.linalg.pinv(design.matrix)
        loading = median_loading(np.exp(residuals), np.ones(len(residuals), int))
        assert loading is not None  # no value is zero
        levels = replace(levels, level=levels.level - np.log(loading))
    model = fit_replicates(levels, design)
    rows = {at: design.contrast(comparisons[at]) for at in wanted}
    contrasts = np.array([*rows.values(), *(rows[j] - rows[i] for i, j in pairs)])
    return contrast_posteriors(model.levels, model.df, contrasts, model.prior)
