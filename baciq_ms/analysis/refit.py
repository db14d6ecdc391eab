"""A run's prepared ions, made again from its contents for what the archive does not store."""

import numpy as np
import pandas as pd

from ..design.contrast import Contrast
from ..errors import BaciqError
from ..prepare.experiment import Experiment, prepare
from ..results.contents import Contents
from ..results.restore import stored_design, stored_table
from .comparisons import named_sides
from .estimates import PeptideLevel
from .levels import abundance_table, measure_levels
from .linear import linear_design
from .models import fit_contrasts


def experiment_of(contents: Contents) -> Experiment:
    """Filter the stored spectra as the run did, and convert them with its multiplier."""
    settings = contents.settings.updated(
        impurities=None,
        design=stored_design(contents),
        multiplier=contents.record.multiplier.value,
    )
    table = stored_table(contents, corrected=True)
    experiment = prepare(table, settings, named_sides(settings.compare))
    if not np.array_equal(experiment.protein, contents.array("prepared/protein")):
        raise BaciqError(
            f"{contents.name or 'The result'} was made by baciq-ms "
            f"{contents.record.versions['baciq-ms']}, which kept other spectra than this "
            "version would. Run baciq-ms reanalyze on it, and ask the new archive."
        )
    return experiment


def peptide_level_of(contents: Contents, contrast: Contrast) -> PeptideLevel:
    """Fit the peptide level of one stored contrast again."""
    experiment = experiment_of(contents)
    levels = measure_levels(experiment)
    design = linear_design(experiment.layout, levels.channels)
    (estimate,) = fit_contrasts(experiment, levels, design, [contrast], contents.settings).estimates
    assert estimate.peptide_level is not None
    return estimate.peptide_level


def abundances_of(contents: Contents) -> pd.DataFrame:
    """Return the stored abundances, or make them if the run had no use for them."""
    if (stored := contents.frame("abundances")) is not None:
        return stored
    experiment = experiment_of(contents)
    return abundance_table(experiment, measure_levels(experiment), contents.settings.level)
