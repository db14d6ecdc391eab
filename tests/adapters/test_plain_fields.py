"""Naming the columns of any table, and what the plain reader will not guess."""

import numpy as np
import pandas as pd
import pytest
from table_files import SCANS, SIGNAL, TAGS, TITLES, discoverer, plain, save, warnings_of

from baciq_ms import BaciqError, load, read

DESCRIPTIONS = ["Serum albumin", "Serum albumin", "Actin, cytoplasmic 1", "Heat shock protein"]
ACCESSIONS = ["P02768", "P02768", "P60709", "Q9Y2T3"]


def foreign():
    columns = {"hit": ACCESSIONS, "seq": list("ACDE"), "src": "a.raw", "no": SCANS, "iso %": 1.25}
    return pd.DataFrame(columns | dict(zip("uvwxyz", SIGNAL.T, strict=True)))


def test_a_refusal_shows_the_columns_and_the_option():
    with pytest.raises(BaciqError, match=r'It has hit, seq, src.*--column "protein=hit"'):
        read(foreign())


def test_options_name_every_column(tmp_path, command):
    path = tmp_path / "foreign.tsv"
    path.write_text("A title\n" + foreign().to_csv(sep="\t", index=False))
    named = ["protein=hit", "peptide=seq", "run=src", "scan=no", "interference=iso %"]
    options = [part for name in named for part in ("--column", name)]
    options += ["--channels", "u,v,z", "--unit", "sn"]
    assert command("convert", path, "-o", tmp_path / "out.tsv", *options).status == 0
    table = read(tmp_path / "out.tsv")
    np.testing.assert_array_equal(table.signal, SIGNAL[:, [0, 1, 5]])
    first = table.spectra.loc[0, ["protein", "peptide", "run", "scan", "purity"]]
    assert first.tolist() == ["P02768", "A", "a", 11, 0.9875]
    assert command("quantify", path, "-o", tmp_path / "out", "--no-report", *options).status == 0
    assert load(tmp_path / "out" / "posterior.h5").settings.column == tuple(named)


def test_a_column_of_titles_gives_run_and_scan():
    spectra = read(plain().assign(name=TITLES), column={"scan": "name"}).spectra
    assert (set(spectra["run"]), list(spectra["scan"])) == ({"liver_0.5ug"}, SCANS)


@pytest.mark.parametrize(
    ("column", "message"),
    [("protein=hits", "lacks the column hits. It has hit"), ("mass=no", "The fields are protein")],
)
def test_wrong_names_are_refused(column, message):
    with pytest.raises(BaciqError, match=message):
        read(foreign(), column=column)


def test_naming_a_column_of_a_known_format_says_what_it_costs(tmp_path):
    path = save(discoverer().assign(Family="F7"), tmp_path / "psms.txt")
    table = read(path, column="protein=Family")
    assert (set(table.spectra["protein"]), table.channels) == ({"F7"}, TAGS)
    assert "as a plain table and not as discoverer" in warnings_of(table)
    assert "the option was not used" in warnings_of(read(path, column="protein=Kin"))


def test_descriptions_are_not_taken_for_proteins():
    frame = plain().drop(columns="Protein ID").assign(**{"Protein name": DESCRIPTIONS})
    assert "reads like descriptions" in warnings_of(read(frame))
    known = read(frame.assign(**{"Accession number": ACCESSIONS}))
    assert list(known.spectra["protein"]) == ACCESSIONS
    with pytest.raises(BaciqError, match=r'descriptions under Protein name.*"protein=entry"'):
        read(frame.assign(entry=ACCESSIONS))


def test_masses_counts_and_scores_are_not_taken_for_channels():
    random = np.random.default_rng(0)
    mass = random.uniform(800, 3000, 60)
    columns = {
        "Protein": "P1",
        "M_obs": mass,
        "M_pred": mass + 0.001,
        "Sp": random.gamma(3, 90, 60),
    }
    columns |= {"DeltaCn": 0.2, "Rank": 1, "SpecEValue": 1e-9, "Spectral count": 3}
    with pytest.raises(BaciqError, match=r"M_obs, M_pred, Sp hold numbers.*--channels"):
        read(pd.DataFrame(columns))


def test_the_tags_of_a_whole_kit_are_the_channels_whatever_stands_beside_them():
    table = read(plain([f"peak{tag}_area" for tag in TAGS]).assign(Sp=[300.5, 20, 80, 7]))
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert "Left out: Sp" in warnings_of(table)


def test_marks_of_other_databases_and_an_interference_column():
    names = ["CONT_P02768", "P1:reversed", "CONT_HUMAN", "P2(pre=R,post=D)"]
    spectra = read(plain().assign(**{"Protein ID": names}, interference=[0, 30, 5, 100])).spectra
    assert list(spectra["contaminant"]) == [True, False, False, False]
    assert list(spectra["decoy"]) == [False, True, False, False]
    assert spectra["protein"][3] == "P2"
    np.testing.assert_allclose(spectra["purity"], [1, 0.7, 0.95, 0])
