"""The report, driven in headless Chromium."""

import json

import numpy as np
import pytest
from awkward_runs import MARKUP, RUNS, channels, marked_up, plexes, replicated, sampled, timed
from browser import chromium, find_chromium, show

from baciq_ms import quantify
from baciq_ms.output.report import proteins
from baciq_ms.output.report.packing import pack_numbers, pack_probabilities
from baciq_ms.result import contents_of
from baciq_ms.simulation import simulate

expect = pytest.importorskip("playwright.sync_api", reason="playwright is not installed").expect
pytestmark = pytest.mark.skipif(find_chromium() is None, reason="there is no chromium on PATH")


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 1300, "height": 1000})


@pytest.fixture
def report(tab, tmp_path):
    """Open a result's report. Afterwards there must have been no message and no other request."""
    path, events = tmp_path / "report.html", []
    listeners = {
        "console": lambda message: events.append(message.text),
        "pageerror": lambda error: events.append(str(error)),
        "request": lambda request: events.append(request.url),
    }
    for name, listener in listeners.items():
        tab.on(name, listener)

    def opened(result):
        result.report(path)
        show(tab, path)
        return tab

    yield opened
    for name, listener in listeners.items():
        tab.remove_listener(name, listener)
    assert events == [path.as_uri()]


def column(page, number):
    return page.locator(f"#table tbody td:nth-child({number})").all_inner_texts()


def test_search_then_click_shows_the_protein_over_its_spectra(report):
    result = replicated()
    page, wanted = report(result), result.summary.nlargest(2, "n_spectra")
    page.fill("#search", ", ".join(wanted["protein"].str.lower()))
    expect(page.locator("#table tbody tr")).to_have_count(2)
    for row in wanted.itertuples():
        page.locator("#table tbody tr", has_text=row.protein).click()
        expect(page.locator("#detail h3")).to_contain_text(row.protein)
        shown = f"{row.log2_ratio:.2f} ({row.log2_ratio_low:.2f} to {row.log2_ratio_high:.2f})"
        assert shown.replace("-0.00", "0.00").replace("-", "\u2212") in page.inner_text("#detail")
        posterior, levels = page.locator("#detail svg").all()
        assert posterior.locator(".dot").count() == row.n_spectra
        assert (posterior.locator(".area").count(), levels.locator(".dot").count()) == (1, 6)
    page.fill("#search", "no such thing")
    expect(page.locator("#count")).to_have_text("No protein matches.")


def test_sorting_and_filtering_agree_with_the_summary(report):
    summary = replicated().summary
    page = report(replicated())
    for sign in (-1, 1):
        page.get_by_role("button", name="Ratio").click()
        expected = 2 ** (sign * np.sort(sign * summary["log2_ratio"])[:15])
        assert [float(text) for text in column(page, 2)] == pytest.approx(expected, rel=0.006)
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#count")).to_have_text("16\u201330 of 60")
    page.select_option("#filter", "up")
    up = ((summary["q_value"] < 0.05) & (summary["log2_ratio"] > 0)).sum()
    assert up > 3
    assert page.inner_text("#count").endswith(f" of {up}")


def test_the_keyboard_and_the_volcano_select(report):
    ranked = replicated().summary.sort_values(["q_value", "p_value"])["protein"].tolist()
    page = report(replicated())
    ring = page.locator("#volcano .ring").bounding_box()
    for key in ("/", "Enter", "ArrowDown", "PageDown"):
        page.keyboard.press(key)
    expect(page.locator("#detail h3")).to_contain_text(ranked[16])
    expect(page.locator("#table tr.selected button")).to_be_focused()
    page.evaluate("scrollTo(0, 0)")
    page.mouse.click(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2)
    expect(page.locator("#detail h3")).to_contain_text(ranked[0])


def test_markup_stays_text_and_a_missing_estimate_is_explained(report):
    page = report(marked_up())
    page.fill("#search", "<img")
    page.locator("#table tbody tr").click()
    expect(page.locator("#detail h3")).to_have_text(MARKUP)
    assert "<i>slanted</i>" in page.inner_text("#detail")
    assert "$b_$:<u>a" in page.inner_text("#summary")
    assert page.locator("img, i, u").count() == 0
    page.fill("#search", "silent")
    expect(page.locator("#detail .caution")).to_contain_text("No estimate: no signal")
    page.select_option("#comparison", "c:<u>a")
    expect(page.locator("#detail .answer")).to_contain_text("c / <u>a")


@pytest.mark.parametrize("run", RUNS)
def test_every_row_of_every_kind_of_run_draws(report, run):
    page = report(run())
    drawn = page.evaluate(
        """async () => {
          const pages = [];
          for (const index of DATA.comparisons.keys()) {
            await showComparison(index);
            pages.push(document.querySelector("main").innerHTML);
            for (const row of view.rows.slice(-6)) {
              select(row);
              pages.push(byId("detail").innerHTML);
            }
          }
          return pages.join();
        }"""
    )
    assert 'class="area"' in drawn
    assert [
        word for word in ("NaN", "undefined", "Infinity", "null", "[object") if word in drawn
    ] == []


@pytest.mark.parametrize("run", [replicated, channels])
def test_the_drawn_curves_and_spectra_are_the_archive_s(report, run):
    result = run()
    page, comparison = report(result), result.comparisons[0]
    every = "view.common.key.map((_, row) => [posteriorOf(row), spectraOf(row)])"
    drawn = json.loads(page.evaluate(f"JSON.stringify({every})"))
    for protein, (curve, spectra) in zip(result.proteins, drawn, strict=True):
        fraction, density = np.transpose(curve)
        exact = result.posterior(protein, comparison).density(fraction, "fraction")
        assert np.abs(density - exact).max() < 0.04 * exact.max()
        stored = result.spectra(protein, comparison).dropna(subset="fraction")
        for name, tolerance in (("fraction", {"abs": 1.1e-4}), ("ions", {"rel": 0.011})):
            found = sorted(spectrum[name] for spectrum in spectra)
            assert found == pytest.approx(sorted(stored[name]), **tolerance)
        assert sorted(spectrum["peptide"] for spectrum in spectra) == sorted(stored["peptide"])


def test_the_correction_and_wrong_peptides_are_shown(report):
    table, design, _ = simulate(80, 900, changed=0.4, fold=8, interference=0.2, wrong_peptides=0.05)
    result = quantify(table, design=design)
    page, summary = report(result), result.summary.set_index("protein")
    share = contents_of(result).record.comparisons[0].model.background_quantiles[1]
    assert f"{share:.0%} co-isolated background" in page.inner_text("#compression")
    assert page.locator("#agreement .dot").count() == len(result.agreement)
    assert "varies between samples" in page.inner_text("#prior")

    protein = (summary["log2_ratio"] - summary["log2_ratio_uncorrected"]).idxmax()
    page.fill("#search", protein)
    shown = page.locator("#detail dt:text('Uncorrected ratio') + dd").inner_text()
    assert float(shown) == pytest.approx(2 ** summary["log2_ratio_uncorrected"][protein], rel=0.006)
    assert "lies beyond the spectra" in page.inner_text("#detail")

    protein = result.peptides.nlargest(1, "p_outlier")["protein"].item()
    page.fill("#search", protein)
    wrong = result.spectra(protein, "B:A")["outlier"].sum()
    assert page.locator("#detail .outlier").count() == wrong > 0


def test_the_samples_are_drawn_and_a_swap_is_marked(report):
    table, design, _ = simulate(150, 1600, plexes=2, changed=0.3, biological_sd=0.1)
    design.loc[[0, 3], "channel"] = design.loc[[3, 0], "channel"].to_numpy()
    result = quantify(table, design=design)
    page = report(result)
    assert "Samples look swapped" in page.inner_text("#warnings")
    assert sorted(page.locator("#components .name").all_text_contents()) == ["A_1", "B_1"]
    assert page.locator("#bridges tbody tr").count() == 3

    levels = result.abundances.query("role == 'sample'")
    matrix = levels.pivot(index="protein", columns="sample", values="log2_abundance")
    centred = matrix.sub(matrix.mean(axis=1), axis=0)
    centred = centred[page.evaluate("DATA.similarity.channels.map((i) => DATA.channels[i].sample)")]
    drawn = page.evaluate("[...view.common.correlation]")
    assert drawn == pytest.approx(centred.corr().to_numpy().ravel(), abs=0.0051)
    _, sizes, axes = np.linalg.svd(centred - centred.mean(), full_matrices=False)
    found = page.evaluate("DATA.similarity")
    assert found["explained"] == pytest.approx(sizes[:2] ** 2 / (sizes**2).sum(), abs=1e-3)
    assert abs(np.corrcoef(axes[0], np.transpose(found["scores"])[0])[0, 1]) > 0.999


def test_a_row_of_the_heat_map_selects_its_protein(report):
    page, called = report(replicated()), replicated().summary.query("q_value < 0.05")
    page.locator("#changed .cells").click(position={"x": 5, "y": 13 * len(called) - 5})
    lowest = called.nsmallest(1, "log2_ratio")["protein"].item()
    expect(page.locator("#detail h3")).to_contain_text(lowest)


def test_a_time_course_is_drawn_over_its_times(report):
    result = timed()
    page = report(result)
    page.fill("#search", result.proteins[0])
    rows = result.summary.query("protein == @result.proteins[0]")
    lines = page.locator("#detail .whisker.step").all()
    x, low, high = (
        np.array([float(each.get_attribute(name)) for each in lines]) for name in ("x1", "y1", "y2")
    )
    assert (x[2] - x[1]) / (x[1] - x[0]) == pytest.approx((24 - 6) / (6 - 2))
    ends = np.append(rows["log2_ratio_low"], rows["log2_ratio_high"])
    assert np.corrcoef(np.append(low, high), ends)[0, 1] < -0.9999


def test_levels_are_those_of_each_sample_in_each_plex(report):
    result = plexes()
    page, table = report(result), result.abundances
    shown = page.evaluate(
        """[...view.common.level].map((value, cell) => {
          const count = DATA.channels.length;
          const [channel, row] = [DATA.channels[cell % count], cell / count | 0];
          return [view.common.key[row], DATA.plexes[channel.plex], channel.channel, value];
        })"""
    )
    found = {tuple(cell[:3]): cell[3] for cell in shown if not np.isnan(cell[3])}
    expected = table.set_index(["protein", "plex", "channel"])["log2_abundance"].to_dict()
    assert found == pytest.approx(expected, abs=0.0021)


def test_stan_s_diagnostics_profiles_and_methods(report):
    result = sampled()
    page = report(result)
    r_hat = contents_of(result).frame("diagnostics")["r_hat"].item()
    assert f"{r_hat:.3f}" in page.inner_text("#stan")
    assert "For 1 of them, the medians" in page.inner_text("#paragraph")
    assert "Dirichlet-multinomial" in page.inner_text("#paragraph")
    for protein, has_draws in zip(result.proteins, (True, False), strict=False):
        page.fill("#search", protein)
        text = page.inner_text("#detail")
        assert ("R-hat" in text, "Joint profile" in text) == (has_draws, has_draws)


def test_thinning_keeps_every_estimate_and_says_so(report, monkeypatch):
    for name, most in (("MOST_CURVES", 5), ("MOST_SPECTRA", 130), ("MOST_LEVELS", 42)):
        monkeypatch.setattr(proteins, name, most)
    page, summary = report(replicated()), replicated().summary
    for words in ("At most 2 spectra", "the 5 proteins", "The 7 proteins"):
        assert words in page.inner_text("#thinned")
    assert page.locator("#detail .area").count() == 1
    assert page.inner_text("#count").endswith("of 60")
    weak = summary[summary["n_spectra"] > 2].nlargest(1, "p_value").iloc[0]
    page.fill("#search", weak["protein"])
    assert f"{weak['n_spectra']} spectra of" in page.inner_text("#detail")
    assert [page.locator(f"#detail {mark}").count() for mark in (".area", ".dot")] == [0, 2]


def test_numbers_are_rounded_as_the_full_ones_would_be(report):
    page = report(marked_up())
    values = [0, -1, 1, 127, 128, -32768, 2**24, np.nan, -np.inf]
    found = page.evaluate("async (p) => [...await unpack(p)]", pack_numbers(values))
    np.testing.assert_array_equal(found, [*values[:-1], np.nan])
    p = [1, 0.05, 0.049999, 0.012449, 0.012501, 1e-3, 3.76e-211, 1e-300]
    texts = page.evaluate(
        "async (p) => [...await unpack(p)].map(probabilityText)", pack_probabilities(p)
    )
    assert " ".join(texts).replace("\u2212", "-") == (
        "1.0 0.050 0.0499 0.012 0.013 0.0010 3.8e-211 1.0e-300"
    )
