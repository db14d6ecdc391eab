"""A run's prepared ions, made again from its result for the figures that check the model."""

from ..analysis.comparisons import named_sides
from ..archive.restore import stored_design, stored_table
from ..prepare.experiment import Experiment, prepare
from ..result import Result, contents_of


def experiment_of(result: Result) -> Experiment:
    """Filter and convert the stored spectra as the run did."""
    contents = contents_of(result)
    settings = result.settings.updated(impurities=None, design=stored_design(contents))
    return prepare(stored_table(contents, corrected=True), settings, named_sides(settings.compare))
