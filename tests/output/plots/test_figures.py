"""The figures show the result's own numbers, for every kind of run."""

import numpy as np
import pandas as pd
import pytest
from awkward_runs import (
    MARKUP,
    bridged,
    channels,
    marked_up,
    one_spectrum,
    peptides,
    replicated,
    sampled,
    timed,
)
from matplotlib.collections import PathCollection

from baciq_ms import BaciqError, quantify
from baciq_ms.inference.multiplier import Scatter
from baciq_ms.output.plots.calibration import draw_scatter
from baciq_ms.output.plots.figures import KINDS
from baciq_ms.output.plots.protein import draw_posterior
from baciq_ms.output.plots.style import BLUE, ORANGE, new_figure
from baciq_ms.result import contents_of
from baciq_ms.simulation import simulate

pytestmark = pytest.mark.filterwarnings("error")


def texts(figure):
    figure.draw_without_rendering()
    return "\n".join(text.get_text() for text in figure.findobj(lambda it: hasattr(it, "get_text")))


def points_in_view(axes):
    """Count the data within a panel. Text, and guides such as a line at zero, are not data."""
    drawn = [c.get_offsets() for c in axes.collections if isinstance(c, PathCollection)]
    drawn += [patch.get_path().vertices for patch in axes.patches]
    pixels = [axes.transData.transform(points) for points in drawn]
    for line in axes.lines:
        if len(line.get_xydata()) > 2 or line.get_marker() == "o":
            pixels.append(line.get_transform().transform(line.get_xydata()))
    return sum(axes.bbox.padded(1).count_contains(points) for points in pixels)


@pytest.mark.parametrize(
    ("run", "kind"),
    [(run, kind) for run in (bridged, one_spectrum) for kind in KINDS if kind != "sites"]
    + [(peptides, "volcano")],
)
def test_every_kind_draws_for_every_kind_of_run(run, kind):
    protein = run().proteins[0] if KINDS[kind].protein == "needed" else None
    panels = run().plot(kind, protein).axes
    if (run, kind) == (bridged, "calibration"):  # its sides meet only through the bridge
        assert [text.get_text() for text in panels.pop(0).texts] == ["No plex holds both sides"]
    assert panels
    for axes in panels:
        assert points_in_view(axes) > 0
        assert axes.get_ylabel() or axes.get_xlabel()


def test_a_protein_s_points_are_its_spectra_and_the_shade_its_interval():
    row = replicated().summary.nlargest(1, "n_spectra").iloc[0]
    (axes,) = replicated().plot("protein", row["protein"].lower()).axes
    shade, points = axes.collections
    spectra = replicated().spectra(row["protein"])
    np.testing.assert_allclose(points.get_offsets(), spectra[["fraction", "ions"]])
    x = shade.get_paths()[0].vertices[:, 0]
    assert [x.min(), x.max()] == pytest.approx([row["fraction_low"], row["fraction_high"]])


def test_two_posteriors_on_one_axes_both_stay_in_view():
    result, (_, (axes,)) = channels(), new_figure()
    ends = result.summary.iloc[result.summary["log2_ratio"].agg(["idxmin", "idxmax"])]
    for row, colour in zip(ends.itertuples(), (BLUE, ORANGE), strict=True):
        draw_posterior(axes, contents_of(result), row.protein, row.comparison, colour)
    points = np.vstack([c.get_offsets() for c in axes.collections if c.get_gid() == "spectra"])
    assert axes.viewLim.count_contains(points) == ends["n_spectra"].sum()
    assert axes.get_legend_handles_labels()[1] == ends["comparison"].tolist()


def test_the_volcano_has_every_estimate_and_colours_the_calls():
    summary = replicated().summary
    quiet, down, up = replicated().plot("volcano").axes[0].collections
    expected = summary[(summary["q_value"] < 0.05) & (summary["log2_ratio"] > 0)]
    np.testing.assert_allclose(up.get_offsets()[:, 1], -np.log10(expected["p_value"]))
    assert sum(len(points.get_offsets()) for points in (quiet, down, up)) == len(summary)
    assert len(channels().plot("volcano").axes) == 2


def test_a_profile_has_the_abundances_of_the_chosen_samples():
    result, protein = channels(), channels().proteins[3]
    (axes,) = result.plot("profile", protein, result.comparisons[1]).axes
    levels = result.abundances.query("protein == @protein")["log2_abundance"]
    drawn = [container[0].get_ydata()[0] for container in axes.containers]
    assert drawn == pytest.approx(levels.iloc[[0, 2]].tolist())


def test_a_joint_profile_is_drawn_where_stan_sampled_one():
    shares = contents_of(sampled()).frame("profiles")
    _, axes = sampled().plot("profile", shares["protein"][0]).axes
    np.testing.assert_array_equal(axes.lines[-1].get_ydata(), shares["fraction"])


def test_a_given_multiplier_is_held_against_the_data():
    table = simulate(150, 2000, multiplier=3).table
    title = (
        quantify(table, multiplier=10, compare="127N:126").plot("calibration").axes[1].get_title()
    )
    assert float(title.split()[1]) == pytest.approx(3, rel=0.15)
    assert title.endswith("The run used 10")


def test_a_fit_without_an_upper_end_draws():
    _, (axes,) = new_figure()
    points = np.array([[10, 100], [0.5, 0.2], [0.5, 0.2]])
    draw_scatter(axes, Scatter(2, 1.5, np.inf, 30, *points), "S/N")
    assert axes.get_title() == "Multiplier 2 (95%: 1.5 or more)"


@pytest.mark.parametrize("kind", ["protein", "prior-check"])
def test_names_are_not_read_as_mathematics(kind):
    assert r"\$b_\$" in texts(marked_up().plot(kind, MARKUP))


def test_one_sided_and_silent_proteins():
    assert len(marked_up().plot("protein", "one-sided").axes) == 2
    assert len(marked_up().plot("protein", "silent").axes) == 1
    with pytest.raises(BaciqError, match="no estimate"):
        marked_up().plot("protein", "silent", "$b_$:<u>a")
    with pytest.raises(BaciqError, match="nothing to check"):
        marked_up().plot("posterior-check", "silent")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "posterior.h5"
    replicated().save(path)
    return path


@pytest.mark.parametrize(
    ("words", "name", "start"),
    [
        ("{archive} --kind volcano -o {out}", "x.png", b"\x89PNG"),
        ("protein {archive} {protein} --comparison ko:wt -o {out}", "x.svg", b"<?xml"),
        ("{folder} --protein {protein} -o {out} Profiles", "x.PDF", b"%PDF"),
    ],
)
def test_the_command_takes_its_words_in_any_order(command, archive, tmp_path, words, name, start):
    names = {"archive": archive, "folder": archive.parent, "protein": replicated().proteins[0]}
    done = command("plot", *(word.format(out=tmp_path / name, **names) for word in words.split()))
    assert done.status == 0, done.err
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "name", "message"),
    [
        (["pie"], "x.png", "Choose one of protein, profile"),
        ([], "x.png", "got no kind"),
        (["protein"], "x.png", "Give --protein"),
        (["protein", "--protein", "nothing"], "x.png", "has no nothing"),
        (["calibration", "--protein", "P1"], "x.png", "Leave out --protein"),
        (["volcano", "--compare", "wt:ko"], "x.png", "ko:wt"),
        (["volcano"], "x.jpg", "png, svg, pdf"),
    ],
)
def test_the_command_says_what_is_wrong(command, archive, tmp_path, words, name, message):
    done = command("plot", archive, *words, "-o", tmp_path / name)
    assert (done.status, list(tmp_path.iterdir())) == (1, [])
    assert message in done.err


def test_a_sampled_protein_shows_the_summary_s_numbers():
    result = sampled()
    row = result.summary.set_index("protein").loc[result.settings.proteins[0]]
    (axes,) = result.plot("protein", row.name).axes
    x = axes.collections[0].get_paths()[0].vertices[:, 0]
    assert [x.min(), x.max()] == pytest.approx([row["fraction_low"], row["fraction_high"]])
    assert f"{2 ** row['log2_ratio_low']:#.3g} to" in axes.get_title()


def test_a_protein_s_note_is_shown_and_a_trace_of_signal_takes_no_room():
    spectra = pd.DataFrame({"protein": "P1", "a": 0.0, "b": [1e-7, 40, 4e5]})
    other = pd.DataFrame({"protein": ["P2"], "a": 5e5, "b": 5e5})
    result = quantify(pd.concat([spectra, other]), unit="sn", multiplier=2, normalize="none")
    (axes,) = result.plot("protein", "P1").axes
    assert "no signal in a" in axes.get_title()
    assert axes.get_ylim()[0] > 0.5
    funnel = result.plot("calibration")
    funnel.draw_without_rendering()
    boxes = [label.get_window_extent() for label in funnel.axes[0].get_xticklabels()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)


def test_a_profile_is_drawn_over_the_times_of_the_design():
    result = timed()
    axes = result.plot("profile", protein=result.proteins[0]).axes[-1]
    rows = result.summary[result.summary["protein"] == result.proteins[0]]
    (intervals,) = (each for each in axes.collections if each.get_gid() == "intervals")
    ends = np.array([each for each in intervals.get_segments() if len(each)])
    np.testing.assert_allclose(ends[:, 0, 0], np.array([2, 6, 24]) / 24)
    np.testing.assert_allclose(ends[:, :, 1], rows[["log2_ratio_low", "log2_ratio_high"]])
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["0", "2", "6", "24"]
