"""The fast engine against the plain model, which shares none of its tables or rounding."""

import numpy as np
import pytest

from baciq_ms import quantify
from baciq_ms.analysis.refit import peptide_level_of
from baciq_ms.inference.peptide_level import likelihood, plain
from baciq_ms.inference.peptide_level.model import to_fraction
from baciq_ms.result import contents_of
from baciq_ms.simulation import simulate

ENDS = np.array([0.025, 0.5, 0.975])


@pytest.fixture(scope="module")
def contents():
    faults = {"interference": 0.1, "wrong_peptides": 0.05, "detection_limit": 6}
    table, design, _ = simulate(
        200, 900, changed=0.4, fold=(1.5, 60), biological_sd=0.15, ions=25, **faults
    )
    table.signal[table.spectra["protein"] == "SIM00001", :3] = 0
    return contents_of(quantify(table, design=design))


def plain_quantiles(fit, protein):
    data, parameters = fit.peptides, fit.parameters
    own = slice(*data.starts[protein : protein + 2])
    location = parameters.location(data.covariates)
    peptides = [
        plain.Peptide(
            to_fraction(data.angle[j]), data.ions[j], location[j], fit.any_peptide[j], data.bound[j]
        )
        for j in range(*data.starts[protein : protein + 2])
    ]
    x = np.linspace(-14, 14, 1200) if data.bound[own].any() else np.linspace(-9, 9, 900)
    mass = plain.posterior(peptides, parameters, fit.priors, protein, x)
    return np.interp(ENDS, np.cumsum(mass), x + (x[1] - x[0]) / 2)


@pytest.mark.parametrize("many_peptides, tolerance", [(20_000, 0.02), (1, 0.04)])
def test_the_ends_of_intervals_agree(contents, many_peptides, tolerance, monkeypatch):
    monkeypatch.setattr(likelihood, "_MANY_PEPTIDES", many_peptides)  # fine steps, and coarse
    fit = peptide_level_of(contents, contents.record.comparisons[0].contrast).fit
    with_outlier = np.unique(fit.peptides.protein[fit.wrong > 0.5])[:4]
    assert fit.peptides.bound[0] == 1 and len(with_outlier) and fit.background.mean() > 0.03
    fast = fit.curves().quantiles(ENDS)
    for protein in [*range(12), *with_outlier, fit.peptides.counts.argmax()]:
        slow = plain_quantiles(fit, protein)
        assert fast[protein] == pytest.approx(slow, abs=tolerance * np.ptp(slow)), protein
