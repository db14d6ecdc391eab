"""A run's prepared ions, made again from its result for the figures that check the model."""

from ..analysis.comparisons import named_sides
from ..archive.restore import stored_table
from ..prepare.experiment import Experiment, prepare
from ..result import Result, contents_of


def experiment_of(result: Result) -> Experiment:
    """Filter and convert the stored spectra as the run did."""
    settings = result.settings.updated(impurities=None)
    table = stored_table(contents_of(result), corrected=True)
    return prepare(table, settings, named_sides(settings.compare))
