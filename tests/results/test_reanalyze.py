import shutil
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from odd_names import odd_result
from pandas.testing import assert_frame_equal

import baciq_ms
from baciq_ms import BaciqError, load, reanalyze
from baciq_ms.result import contents_of
from baciq_ms.simulation import simulate
from baciq_ms.table import Origin

TABLE, DESIGN, _ = simulate(40, 300, loading=0.2, biological_sd=0.1, seed=1)
AUTO = {"multiplier": "auto"}
REFERENCE = [f"SIM{number:05}" for number in range(1, 15)]

quantify = partial(baciq_ms.quantify, multiplier=2)  # estimating it takes most of a small run


def said(result, words):
    return any(words in note.text for note in result.notes)


def lot(share):
    shares = (1 - share) * np.eye(6) + share * np.eye(6, k=1)
    return pd.DataFrame(shares, columns=TABLE.channels).set_axis(TABLE.channels).reset_index()


def test_the_same_files_as_a_direct_run_once_the_inputs_are_gone(command, example_data, tmp_path):
    inputs = tmp_path / "inputs"
    inputs.mkdir()
    psms, design = (
        shutil.copy(example_data / name, inputs) for name in ("discoverer_PSMs.txt", "design.tsv")
    )
    (inputs / "list.txt").write_text("\n".join(REFERENCE))
    stored = [psms, "--design", design, "--normalize-to", inputs / "list.txt", "--keep-shared"]
    new = ["--compare", "control:treated", "--compare", "127N:126", "--level", "0.8", "--no-report"]
    new += ["--min-purity", "0.5", "--prior", "pooled", "--keep-contaminants"]
    assert command("quantify", *stored, "--no-report", "-o", tmp_path / "first").status == 0
    assert command("quantify", *stored, *new, "-o", tmp_path / "direct").status == 0
    shutil.rmtree(inputs)
    source = tmp_path / "first" / "posterior.h5"
    before = source.read_bytes()
    assert command("reanalyze", source, *new, "-o", tmp_path / "again").status == 0
    for name in ("proteins.tsv", "abundances.tsv"):
        assert (tmp_path / "again" / name).read_text() == (tmp_path / "direct" / name).read_text()
    again, direct = (contents_of(load(tmp_path / name)) for name in ("again", "direct"))
    np.testing.assert_array_equal(*(each.array("posterior/fraction") for each in (again, direct)))
    assert again.record.inputs == direct.record.inputs

    for folder in (source.parent, tmp_path / "again/../first", tmp_path / "first/new/.."):
        assert "Choose another -o" in command("reanalyze", source, "-o", folder).err
    other = ["--no-report", "-o", tmp_path / "other"]
    assert "while files are read" in command("reanalyze", source, "--fdr", "0.05", *other).err
    assert "--reset takes one of" in command("reanalyze", source, "--reset", "all", *other).err
    resets = ["--reset", "design", "--reset", "normalize-to", "--no-keep-shared"]
    assert command("reanalyze", source, *resets, "--compare", "127N:126", *other).status == 0
    settings = load(tmp_path / "other").settings
    assert (settings.design, settings.normalize_to, settings.keep_shared) == (None, None, False)
    assert source.read_bytes() == before


def test_a_design_with_odd_covariates_stays_as_it_was(tmp_path):
    (first := odd_result()).save(tmp_path / "a.h5")
    assert_frame_equal(reanalyze(tmp_path / "a.h5").summary, first.summary)


@pytest.mark.parametrize(
    ("stored", "given", "direct"),
    [
        ({"multiplier": 5}, {"instrument": "lumos", "resolution": "50k"}, AUTO),
        (
            AUTO | {"instrument": "lumos", "resolution": "50k"},
            {"resolution": 15000},
            AUTO | {"instrument": "lumos"},
        ),
        ({"normalize_to": REFERENCE}, {"normalize": "none"}, {}),
        ({"normalize_to": REFERENCE}, {"normalize": "median"}, {}),
        ({"normalize": "none"}, {"normalize_to": REFERENCE}, {}),
        ({"min_signal": 300}, {"min_signal": 0, "by": "peptide"}, {}),
        ({"impurities": lot(0.05)}, {"level": 0.5}, {"impurities": lot(0.05)}),
        ({"impurities": lot(0.05)}, {"impurities": lot(0.1)}, {}),
        ({"impurities": lot(0.05)}, {"impurities": None}, {}),
    ],
)
def test_stored_options_stay_unless_contradicted(stored, given, direct):
    again = reanalyze(reanalyze(quantify(TABLE, compare="127N:126", **stored), **given))
    assert_frame_equal(
        again.summary, quantify(TABLE, compare="127N:126", **given, **direct).summary
    )
    np.testing.assert_array_equal(again.table.signal, TABLE.signal)
    assert not again.table.corrected


def test_a_new_design_drops_only_comparisons_that_it_lacks():
    first = quantify(TABLE, design=DESIGN, compare=["A:B", "127N:126"])
    renamed = DESIGN.replace({"condition": {"A": "wt", "B": "ko"}})
    assert reanalyze(first, design=DESIGN).comparisons == first.comparisons
    assert reanalyze(first, design=renamed).comparisons == ("127N:126",)
    second = reanalyze(reanalyze(first, compare="A:B"), design=renamed)
    assert second.comparisons == ("ko:wt",)
    assert said(second, "Dropped the stored comparison A:B")


@pytest.fixture(scope="module")
def cohort():
    """Two plexes, and each alone under the same names for its run, plex and samples."""
    table, design, _ = simulate(40, 600, replicates=2, plexes=2, biological_sd=0.2, seed=2)
    own = design[design["plex"] == "plex1"]
    alone = [table.take((table.spectra["plex"] == p).to_numpy()) for p in ("plex1", "plex2")]
    alone = [replace(t, spectra=t.spectra.assign(run="plex1_f1", plex="plex1")) for t in alone]
    return table, design, own, alone


def test_archives_with_colliding_names_are_plexes_of_new_samples(cohort, tmp_path):
    table, design, own, alone = cohort
    for name, part in zip(("jan", "feb"), alone, strict=True):
        quantify(part, design=own).save(tmp_path / name / "posterior.h5")
    both = reanalyze(tmp_path / "jan", tmp_path / "feb")
    assert_frame_equal(both.summary, quantify(table, design=design).summary)
    assert both.abundances["sample"].nunique() == 9
    assert said(both, "taken as different biological samples")
    assert said(both, "one pool")
    assert_frame_equal(reanalyze(both).summary, both.summary)
    mine = design.drop(columns="run").replace({"plex": {"plex1": "jan", "plex2": "feb"}})
    assert_frame_equal(
        reanalyze(tmp_path / "jan", tmp_path / "feb", design=mine).summary, both.summary
    )


def test_subjects_and_covariates_of_several_archives(cohort):
    _, _, own, alone = cohort
    paired = own.assign(subject=["s1", "s2", "s1", "s2", ""])
    both = reanalyze(*(quantify(part, design=paired) for part in alone))
    assert set(both.settings.design["subject"]) == {
        "",
        *(f"result{r}_s{s}" for r in "12" for s in "12"),
    }
    aged = quantify(alone[0], design=own.assign(age=[30.0, 52, 41, 47, np.nan]))
    both = reanalyze(aged, quantify(alone[1], design=own))
    assert said(both, "age is missing in result2")
    assert both.summary["log2_ratio"].notna().all()


def test_archives_that_do_not_go_together(cohort):
    _, _, own, (one, two) = cohort
    first = quantify(one, compare="127N:126")
    with pytest.raises(BaciqError, match="hold the same spectra"):
        reanalyze(first, first)
    with pytest.raises(BaciqError, match="S/N and the other intensities"):
        reanalyze(first, quantify(replace(two, unit="intensity"), compare="127N:126"))
    with pytest.raises(BaciqError, match="result2 has a design, but result1 has none"):
        reanalyze(first, quantify(two, design=own))
    other = quantify(two, compare="127N:126", prior="paper")
    with pytest.raises(BaciqError, match=r"different --prior \(learned, paper\)"):
        reanalyze(first, other)
    assert said(reanalyze(first, other, prior="pooled"), "taken to hold the same sample in each")


def test_the_warnings_of_a_stored_design_and_lot_sheet_are_given_again(cohort, tmp_path):
    _, _, own, alone = cohort
    paired = own.assign(sample=["m1", "m2", "m1", "m2", "pool"])
    channels = alone[0].channels
    pure = pd.DataFrame(np.eye(5), columns=channels).set_axis(channels).reset_index()
    for name, part in zip("ab", alone, strict=True):
        quantify(part, design=paired, impurities=pure).save(tmp_path / f"{name}.h5")
    for names in ("a", "ab"):
        again = reanalyze(reanalyze(*(tmp_path / f"{name}.h5" for name in names)))
        assert said(again, "taken as paired subjects")
        assert said(again, "nothing was corrected")
        assert again.settings.impurities is not None
    assert said(again, "taken as the plexes a, b")
    anew = reanalyze(tmp_path / "a.h5", design=own, impurities=None)
    assert not said(anew, "paired subjects")
    assert not said(anew, "nothing was corrected")


def test_options_that_discoverer_s_reader_heeds_are_warned_of():
    table = replace(TABLE, origins=(Origin("PSMs.txt", "discoverer"),))
    first = quantify(table, compare="127N:126")
    assert not said(reanalyze(first), "Proteome Discoverer")
    assert said(reanalyze(first, keep_repeats=True), "lower-ranked matches")
    assert said(reanalyze(first, impurities=lot(0.05)), "leave --impurities out")


def test_a_condition_that_archives_spell_differently_is_warned_of(cohort):
    _, _, own, (one, two) = cohort
    other = own.replace({"condition": {"A": "a"}})
    both = reanalyze(quantify(one, design=own), quantify(two, design=other), compare="B:A")
    assert any(note.warning and "A, a look alike" in note.text for note in both.notes)


def test_a_tilde_does_not_get_past_the_guards(command, example_data, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    pair = ("--compare", "129N:126", "--no-report")
    assert command("quantify", example_data / "maxquant", *pair, "--output=~/a").status == 0
    assert command("convert", example_data / "maxquant", "--output=~/a.tsv").status == 0
    files = tmp_path / "a" / "posterior.h5", tmp_path / "a.tsv"
    before = [file.read_bytes() for file in files]
    assert "Choose another -o" in command("reanalyze", files[0], "--output=~/a").err
    assert "would be overwritten" in command("convert", "~/a.tsv", "-o", files[1]).err
    assert [file.read_bytes() for file in files] == before
