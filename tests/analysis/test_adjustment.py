"""--adjust-to, on simulated sites."""

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError, load, quantify, reanalyze
from baciq_ms.simulation.phospho import simulate_phospho


@pytest.fixture(scope="module")
def study():
    return simulate_phospho(250, 600, inherited=False)


@pytest.fixture(scope="module")
def total(study):
    spectra = study.total.spectra
    return quantify(
        study.total.take((spectra["protein"] > "SIM00005").to_numpy()), design=study.design
    )


@pytest.fixture(scope="module")
def net(study, total):
    return quantify(study.phospho, design=study.design, by="site", adjust_to=total)


def test_intervals_cover_the_net_change_and_calls_are_of_it(study, net):
    rows = net.summary.merge(study.truth[["protein", "site", "net"]]).query("adjusted")
    assert (
        0.93 <= rows["net"].between(rows["log2_ratio_low"], rows["log2_ratio_high"]).mean() <= 0.97
    )
    called, changed = rows["q_value"] < 0.05, rows["net"] != 0
    assert called[changed].mean() > 0.7
    assert changed[called].mean() > 0.92


def test_the_parts_stand_side_by_side_and_unmeasured_proteins_are_marked(study, total, net):
    rows, own = net.summary, quantify(study.phospho, design=study.design, by="site").summary
    np.testing.assert_allclose(rows["log2_ratio_site_low"], own["log2_ratio_low"])
    of_protein = rows["protein"].map(total.summary.set_index("protein")["log2_ratio_high"])
    np.testing.assert_allclose(rows["log2_ratio_protein_high"], of_protein, atol=0.002)
    absent = rows["protein"] <= "SIM00005"
    assert absent.any()
    assert rows["adjusted"].equals(~absent)
    assert rows["note"].str.contains("not adjusted").tolist() == absent.tolist()
    np.testing.assert_allclose(rows["log2_ratio"][absent], own["log2_ratio"][absent])


def test_a_reanalysis_needs_and_opens_no_other_file(study, total, tmp_path):
    total.save(path := tmp_path / "total.h5")
    first = quantify(study.phospho, design=study.design, by="site", adjust_to=path)
    first.save(tmp_path / "sites.h5")
    path.write_text("not to be opened")
    stored = load(tmp_path / "sites.h5")
    pd.testing.assert_frame_equal(reanalyze(stored).summary, stored.summary)
    assert "adjusted" not in reanalyze(stored, adjust_to=None).summary
    for options in ({"compare": "control:treated"}, {"design": study.design}):
        with pytest.raises(BaciqError, match="--adjust-to"):
            reanalyze(stored, **options)


def test_what_cannot_be_adjusted_is_refused(study, total, net):
    with pytest.raises(BaciqError, match="needs --by site"):
        quantify(study.phospho, adjust_to=total)
    with pytest.raises(BaciqError, match="holds sites"):
        quantify(study.phospho, by="site", adjust_to=net)


def test_the_figure_has_each_site_in_order_with_its_interval(net, total):
    protein = net.summary.query("adjusted")["protein"].mode()[0]
    rows = net.summary[net.summary["protein"] == protein]
    axes = net.plot("sites", protein).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == rows["site"].tolist()
    drawn = sorted(end[1] for lines in axes.collections for _, end in lines.get_segments())
    np.testing.assert_allclose(drawn, sorted(rows["log2_ratio_high"]))
    with pytest.raises(BaciqError, match="--by site"):
        total.plot("sites", protein)
