"""peptides.stan against the fast engine."""

import numpy as np
import pytest

from baciq_ms import quantify
from baciq_ms.simulation import simulate

ENDS = ["log2_ratio_low", "log2_ratio", "log2_ratio_high"]


@pytest.mark.parametrize("compare", ["B:A", "126:129N"])
def test_stan_samples_the_posteriors_that_were_integrated(backend, compare):
    faults = {"interference": 0.15, "wrong_peptides": 0.03, "detection_limit": 4}
    table, design, _ = simulate(150, 600, changed=0.4, fold=(2, 10), biological_sd=0.1, **faults)
    table.signal[table.spectra["protein"] == "SIM00001", :3] = 0
    options = {"design": design, "compare": compare, "jobs": 1}
    exact = quantify(table, **options).summary
    changed = exact[exact["log2_ratio"].abs() > 1]
    chosen = ["SIM00001", *changed.groupby(changed["n_peptides"] > 1)["protein"].last()]
    result = quantify(table, engine="stan", proteins=chosen, **options)

    assert (result.diagnostics["disagreement"] < 4.5).all(), result.diagnostics.to_string()
    assert any(str(backend) in note.text and "peptides.stan" in note.text for note in result.notes)
    rows = exact["protein"].isin(chosen)
    sampled, integrated = (summary[ENDS][rows].to_numpy() for summary in (result.summary, exact))
    apart = np.abs(sampled - integrated) / np.ptp(integrated, axis=1, keepdims=True)
    assert apart.min() > 0 and apart.max() < 0.2
