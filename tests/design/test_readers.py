import io

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError
from baciq_ms.design.readers import read_design


def design(text):
    """Read a design typed with spaces between cells and "-" for an empty one."""
    frame = pd.read_csv(io.StringIO(text), sep=r"\s+", dtype=str, keep_default_na=False)
    read = read_design(frame.replace("-", ""))
    pd.testing.assert_frame_equal(read_design(read.rows).rows, read.rows)
    return read


def said(read, warning=False):
    return " ".join(note.text for note in read.notes if note.warning == warning)


def test_two_columns_are_enough():
    read = design("Channel CONDITION \n 126 NA \n 127N 007")
    assert read.rows.to_numpy().tolist() == [
        ["", "", "126", "NA", "", "sample"],
        ["", "", "127N", "007", "", "sample"],
    ]
    assert read.covariates == ()
    assert ["condition NA" in note.text for note in read.notes] == [True]


def test_roles_come_from_their_column_or_a_condition_of_that_name():
    read = design(
        """channel condition role
        126 a -
        127N Bridge -
        127C - Carrier
        128N empty -
        128C Norm -
        129N pool bridge"""
    )
    assert list(read.rows["role"]) == ["sample", "bridge", "carrier", "empty", "sample", "bridge"]
    assert list(read.rows["sample"]) == ["", "bridge", "", "", "", "bridge"]


def test_a_bridge_left_with_the_templates_role_is_a_warning():
    read = design("channel condition role \n 126 a sample \n 127N bridge sample")
    assert "127N has the condition bridge but the role sample" in said(read, warning=True)


@pytest.mark.parametrize(
    ("names", "expected"),
    [("pool pool", ["bridge"] * 2), ("pool -", ["bridge"] * 2), ("old new", ["old", "new"])],
)
def test_bridges_are_one_pool_unless_named_apart(names, expected):
    text = "channel condition sample \n 126 a - \n 127N bridge {} \n 127C bridge {}"
    assert list(design(text.format(*names.split())).rows["sample"][1:]) == expected


def test_runs_with_the_same_assignment_are_one_plex():
    read = design(
        """run channel condition sample
        f1.raw 126 a m1
        f1.raw 131 b m2
        g1.raw 126 a m3
        g1.raw 131 b m4
        f2.raw TMT131N b m2
        f2.raw 126 a m1
        f2.raw 127N empty -"""
    )
    assert dict(zip(read.rows["run"], read.rows["plex"], strict=True)) == {
        "f1": "f1",
        "g1": "g1",
        "f2": "f1",
    }
    assert "3 runs make 2 plexes" in said(read)


def test_pooling_runs_on_conditions_alone_is_a_warning():
    read = design("run channel condition \n x 126 a \n x 127N b \n y 126 a \n y 127N b")
    assert "add a column plex or sample" in said(read, warning=True)


@pytest.mark.parametrize(("first", "second", "warning"), [("ann", "bob", False), ("1", "2", True)])
def test_a_name_across_conditions_is_a_subject(first, second, warning):
    read = design(
        f"""channel condition sample
        126 before {first}
        127N before {second}
        127C after {first}
        128N after {second}
        128C after {second}"""
    )
    assert list(read.rows["subject"]) == [first, second, first, second, second]
    assert pd.factorize(read.rows["sample"])[0].tolist() == [0, 1, 2, 3, 3]
    assert "paired subjects" in said(read, warning)


def test_values_that_look_like_a_typo_are_a_warning():
    batches = design("channel condition batch \n 126 a 1 \n 127N b 1 \n 127C b 1.0")
    assert "batch, 1, 1.0 look alike" in said(batches, warning=True)
    assert "Ctrl, ctrl" in said(design("channel condition \n 126 Ctrl \n 127N ctrl"), warning=True)


def test_each_further_column_is_taken_one_way_and_says_so():
    read = design(
        """channel condition patient_age PatientID prep_batch sex notes lab barcode bmi
        126 a 41.5 1 1 f ok x A7 20
        127N a 52 2 2 m - x B2 NA
        127C b 41.5 1 2 f ok x C9 22
        128N b 52 2 1 m cloudy x D1 23
        128C bridge pooled - - - - - - -"""
    )
    assert read.covariates == ("patient_age", "PatientID", "prep_batch", "sex")
    np.testing.assert_array_equal(read.rows["patient_age"], [41.5, 52, 41.5, 52, np.nan])
    assert list(read.rows["PatientID"]) == ["1", "2", "1", "2", ""]
    for words in ("patient_age (continuous)", "PatientID (2 categories)", "notes (by its name)"):
        assert words in said(read)
    assert "lab (the same for all samples), barcode (no two samples share a value)" in said(read)
    assert "bmi has no value for 1 of 4 samples" in said(read, warning=True)


def test_a_property_of_runs_is_no_covariate():
    read = design(
        """run plex channel condition gradient Fraction
        x p 126 a 60 1
        x p 127N b 60 1
        y p 126 a 90 2
        y p 127N b 90 2"""
    )
    assert read.covariates == ()
    assert "gradient (differs between the runs of a plex), Fraction" in said(read)


def test_a_file_from_a_german_spreadsheet(tmp_path):
    path = tmp_path / "design.csv"
    text = "Versuch 3;;\r\nchannel;condition;Größe\r\n126;Kälte;1,5\r\n127N;Wärme ;2,25\r\n;;\r\n"
    path.write_bytes(text.encode("utf-8-sig"))
    rows = read_design(path).rows
    assert (list(rows["condition"]), list(rows["Größe"])) == (["Kälte", "Wärme"], [1.5, 2.25])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("well colour \n A1 red", "no column channel or condition. Its columns: well, colour"),
        ("channel condition", "no rows"),
        ("channel condition \n 126 a \n 127N -", "no condition for channel 127N"),
        ("channel condition \n 126 a \n - b", "no channel in 1 of 2 rows"),
        ("plex channel condition \n p 126 a \n - 127N b", "no plex in 1 of 2 rows"),
        ("channel condition role \n 126 a ref", "role ref. A role is one of"),
        ("channel condition \n 126 empty", "nothing to compare"),
        ("channel condition \n 131 a \n 131N b", "List each channel once"),
        ("run plex channel condition \n x p 126 a \n y p 126 b", "126 of x .*126 of y"),
        ("run plex channel condition \n x p 126 a \n x q 127N b", "several plexes: p, q"),
        ("channel condition sample \n 126 a bridge \n 127N bridge -", "a bridge and for a sample"),
        ("channel condition age \n 126 a 1 \n 127N a 2 \n 127C b 4O", "numbers, but also 4O"),
    ],
)
def test_a_bad_design_is_refused_with_the_cause(text, message):
    with pytest.raises(BaciqError, match=message):
        design(text)


def test_an_msstatstmt_annotation():
    read = design(
        """Run Fraction TechRepMixture Channel Condition BioReplicate Mixture
        a.raw 1 1 126 Norm n1 M1
        a.raw 1 1 127N wt s1 M1
        b.raw 1 2 126 Norm n1 M1
        b.raw 1 2 127N wt s1 M1
        c.raw 1 1 126 ko s2 M2
        c.raw 1 1 127N Norm n2 M2
        c.raw 1 1 127C Empty Empty M2"""
    )
    assert read.rows[["run", "plex", "sample", "role"]].to_numpy().tolist()[2:] == [
        ["b", "M1", "bridge", "bridge"],
        ["b", "M1", "s1", "sample"],
        ["c", "M2", "s2", "sample"],
        ["c", "M2", "bridge", "bridge"],
        ["c", "M2", "", "empty"],
    ]
    assert (read.covariates, read.notes) == ((), ())


def test_bioreplicate_outranks_a_column_sample_in_an_annotation():
    read = design(
        """Mixture Channel Condition BioReplicate sample
        M 126 wt m1 left
        M 127N wt m1 right
        M 127C ko m2 left"""
    )
    assert (list(read.rows["sample"]), read.covariates) == (["m1", "m1", "m2"], ())


def test_a_gygi_lab_sample_sheet():
    text = """SampleID Dose Diet Bridge
        run_a_X126.Sn 1 lean 0
        run_a_X127n.Sn 2.5 fat 0
        run_a_X131.Sn Bridge Bridge 1
        run_a_X127c.Sn 3 fat 0"""
    read = design(text)
    assert read.rows.iloc[1].tolist() == ["", "run_a", "127N", "fat", "", "sample", 2.5]
    assert read.rows["role"][2] == "bridge"
    assert "taken from Diet" in said(read)
    with pytest.raises(BaciqError, match=r"Candidates: Dose, Diet\. Name that column condition"):
        design(text.replace("2.5", "high"))


def sdrf(tmp_path, rows, extra=("Factor Value[disease]",)):
    headers = ["Source Name", "comment[data file]", "comment[label]", *extra]
    headers += ["comment[modification parameters]"] * 2
    lines = [headers, *([*row, "NT=Oxidation", "NT=TMT6plex"] for row in rows)]
    path = tmp_path / "study.sdrf.tsv"
    path.write_text("".join("\t".join(line) + "\n" for line in lines))
    return read_design(path)


def test_sdrf_plexes_are_files_with_the_same_sources(tmp_path):
    rows = [
        (f"{source}{plex}", f"p{plex}_f{fraction}.raw", label, disease)
        for plex in (1, 2)
        for fraction in (1, 2)
        for source, label, disease in [
            ("h", "TMT126", "normal"),
            ("t", "NT=TMT127N;AC=PRIDE:0", "tumour"),
            ("p", "TMT131", "pool"),
        ]
    ]
    read = sdrf(tmp_path, [*rows, ("x", "lfq.raw", "label free sample", "normal")])
    assert list(read.rows["plex"]) == ["p1_f1"] * 6 + ["p2_f1"] * 6
    assert list(read.rows["sample"][-3:]) == ["h2", "t2", "bridge"]
    assert read.rows["channel"][1] == "TMT127N"
    assert "2 bridge sources are taken as one pool" in said(read)


def test_sdrf_factors_individuals_and_sample_types(tmp_path):
    extra = ["characteristics[individual]", "characteristics[sample type]"]
    extra += ["factor value[time]", "factor value[organ]", "factor value[drug]"]
    rows = [
        ("s1", "a.raw", "TMT126", "7", "study sample", "0h", "liver", "none"),
        ("s2", "a.raw", "TMT127", "7", "study sample", "2h", "liver", "LMB"),
        ("s3", "a.raw", "TMT128", "8", "study sample", "0h", "liver", "none"),
        ("s4", "a.raw", "TMT129", "8", "study sample", "2h", "liver", "LMB"),
        ("s5", "a.raw", "TMT130", "not applicable", "carrier", "1h", "spleen", "none"),
    ]
    read = sdrf(tmp_path, rows, extra)
    assert list(read.rows["condition"][:2]) == ["0h_none", "2h_LMB"]
    assert list(read.rows["individual"]) == ["7", "7", "8", "8", ""]
    assert read.rows["role"][4] == "carrier"


def test_an_sdrf_pool_is_a_bridge_only_if_it_has_no_factor_value(tmp_path):
    rows = [
        ("s1", "a.raw", "TMT126", "pooled", "normal"),
        ("s2", "a.raw", "TMT127", "pooled", "not applicable"),
        ("s3", "a.raw", "TMT128", "not pooled", "not available"),
    ]
    read = sdrf(tmp_path, rows, ["characteristics[pooled sample]", "factor value[disease]"])
    assert list(read.rows["role"]) == ["sample", "bridge", "sample"]
    assert "s3 have no factor value" in said(read, warning=True)


def test_sdrf_that_cannot_be_a_design(tmp_path):
    with pytest.raises(BaciqError, match="no column factor value"):
        sdrf(tmp_path, [("s", "a.raw", "TMT126")], extra=())
    with pytest.raises(BaciqError, match="label-free"):
        sdrf(tmp_path, [("s", "a.raw", "AC=MS:1002038;NT=label free sample", "normal")])


@pytest.mark.parametrize(
    ("name", "runs", "plexes", "conditions", "bridge_rows"),
    [
        ("PXD000001.sdrf.tsv", 1, 1, 4, 0),
        ("plasma.sdrf.tsv", 30, 1, 1, 0),
        ("gygi_six_plexes_samples.tsv.gz", 1, 6, 8, 6),
        ("msstatstmt_maxquant_annotation.tsv.gz", 15, 5, 4, 30),
        ("msstatstmt_pd_annotation.tsv.gz", 15, 5, 4, 30),
        ("standard_headers_annotation.txt", 27, 3, 5, 54),
    ],
)
def test_real_designs(shared, name, runs, plexes, conditions, bridge_rows):
    read = read_design(shared / "data" / "design" / name)
    rows = read.rows
    assert (rows["run"].nunique(), rows["plex"].nunique()) == (runs, plexes)
    assert rows["condition"][rows["role"] == "sample"].nunique() == conditions
    assert (rows["sample"] == "bridge").sum() == bridge_rows
    assert said(read, warning=True) == ""
    pd.testing.assert_frame_equal(read_design(rows).rows, rows)
