"""What the report says, and when it is written."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from awkward_runs import channels, marked_up, one_spectrum, peptides, plexes, replicated

from baciq_ms import load, quantify
from baciq_ms.output.report.methods import methods_text
from baciq_ms.output.report.notebook import notebook_html
from baciq_ms.output.report.page import report_html
from baciq_ms.result import contents_of
from baciq_ms.simulation import simulate


def uncorrected():
    return quantify(simulate(60, 500, conditions=3, replicates=1).table, model="uncorrected")


def test_quantify_writes_it_unless_told_not_to(command, example_data, tmp_path):
    arguments = [example_data / "discoverer_PSMs.txt", "--compare", "127N:126", "-o", tmp_path]
    assert command("quantify", *arguments).status == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page == report_html(contents_of(load(tmp_path)))
    assert "Wühr, Mol. Cell. Proteomics 18, 2108 (2019), doi:10.1074/mcp.TIR119.001317" in page
    assert "content=\"default-src 'none';" in page
    assert command("quantify", *arguments, "--no-report").status == 0
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize("render", [report_html, notebook_html])
def test_warnings_come_first_and_the_counts_are_the_summary_s(render):
    page = render(contents_of(one_spectrum()))
    assert page.index("Normalising to the median of only 1") < page.index('class="lead"')
    called = replicated().summary.query("q_value < 0.05")["log2_ratio"]
    lead = f"Of 60 proteins, {sum(called > 0)} are higher and {sum(called < 0)} lower in ko than"
    assert lead in render(contents_of(replicated()))
    changed = channels().summary.query("q_value < 0.05")["protein"].nunique()
    assert f"{changed} differ in at least one of 2 comparisons" in render(contents_of(channels()))


def test_it_opens_with_what_was_compared_and_what_to_doubt():
    page = notebook_html(contents_of(replicated()))
    assert "ko (3 samples) against wt (3 samples). Channels were normalised" in page
    called = replicated().summary.query("q_value < 0.05")
    assert f"Of the {len(called)} changes found, {sum(called['n_peptides'] == 1)} rest" in page
    assert "No sample stands out" in page
    page = notebook_html(contents_of(peptides()))
    assert [words for words in ("not corrected", "not normalised") if words not in page] == []
    assert "No sample stands out" not in page  # it had no replicates to be held against


def test_a_notebook_gets_text_and_no_markup_of_the_user():
    page = notebook_html(contents_of(marked_up()))
    assert "&lt;img src=" in page
    assert not re.search("<(img|script|u|i)\\b", page)


@pytest.mark.parametrize(
    ("run", "said", "unsaid"),
    [
        (replicated, ["ko/wt", "(effects: condition)", "samples whose"], ["binomial", "Stan"]),
        (plexes, ["condition, plex", "bridge", "included a ratio of 1"], ["impurities"]),
        (channels, ["co-isolated", "false sign", "halves"], ["linear", "binomial", "Benjamini"]),
        (
            uncorrected,
            ["beta-binomial", "Weibull", "from the scatter", "Benjamini"],
            ["linear", "stacked", "co-isolated", "false sign"],
        ),
        (
            peptides,
            ["Peptide ratios", "rate 0.05", "80%", "2 ions per unit of S/N (as", "not normalised"],
            ["learned", "95%"],
        ),
        (one_spectrum, ["a cautious value"], ["replicates"]),
    ],
)  # fmt: skip
def test_the_methods_follow_the_run(run, said, unsaid):
    text = methods_text(contents_of(run()))
    assert [words for words in said if words not in text] == []
    assert [words for words in unsaid if words in text] == []


def test_the_methods_name_filters_stacking_and_the_tested_fold():
    table, design, _ = simulate(20, 100, replicates=2)
    table = replace(table, spectra=table.spectra.assign(decoy=table.spectra.index < 3))
    references = list(table.spectra["protein"].unique()[:8])
    result = quantify(
        table, design=design, stack=True, prior="pooled", min_fold=1.5, normalize_to=references
    )
    for words in (
        "Of 100 spectra, 97 were kept (removed: decoys, 3)", "stacked", "Gamma(shape 3, rate 3)",
        "at most 1.5-fold", "reference proteins", "do not include variation between samples",
        "self-check between single replicate channels (not the stacked ones)",
    ):  # fmt: skip
        assert words in methods_text(contents_of(result))


def test_the_methods_name_what_was_kept_and_only_a_correction_that_was_made():
    table = simulate(10, 50).table
    tags = table.channels
    options = {"multiplier": 2, "keep_decoys": True, "keep_shared": True}
    for share, corrected in ((0.05, True), (0, False)):
        shares = (1 - share) * np.eye(6) + share * np.eye(6, k=1)
        lot = pd.DataFrame(shares, index=tags, columns=tags).reset_index()
        text = methods_text(contents_of(quantify(table, impurities=lot, **options)))
        assert ("was corrected" in text) == corrected
        assert "did not exclude decoys or peptides shared" in text
