"""Real exports of further programs, each against its own text as the csv module gives it."""

import csv
import gzip
import re

import numpy as np
import pytest
from table_files import warnings_of

from baciq_ms import quantify, read
from baciq_ms.channels import LABELS


def lines_of(path, delimiter="\t"):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as stream:
        return [row for row in csv.reader(stream, delimiter=delimiter) if any(row)]


def rows_of(path, sign, delimiter="\t"):
    """The rows below the line that holds ``sign``, by header."""
    lines = lines_of(path, delimiter)
    at = next(number for number, line in enumerate(lines) if sign in line)
    return [dict(zip(lines[at], line, strict=False)) for line in lines[at + 1 :]]


def values(row, pattern):
    cells = (cell for header, cell in row.items() if re.fullmatch(pattern, header))
    return [float(cell) if cell not in ("", "NA") else 0.0 for cell in cells]


def dotted(name):
    run, scan, _, _ = name.rsplit(".", 3)
    return run, int(scan)


def assert_holds(table, expected):
    """Compare with (run, scan, protein, peptide, values) for each spectrum."""
    found = table.spectra[["run", "scan", "protein", "peptide"]].to_numpy().tolist()
    assert found == [list(row[:4]) for row in expected]
    np.testing.assert_allclose(table.signal, [row[4] for row in expected], rtol=1e-12)


@pytest.mark.parametrize("kind", ["total", "phospho"])
def test_spectrum_mill(shared, kind):
    path = shared / f"data/experiments/cptac_spectrum_mill_{kind}.tsv.gz"
    table, rows = read(path), rows_of(path, "filename")
    assert (table.channels, warnings_of(table)) == (LABELS["tmt10"], "")
    named = [(*dotted(r["filename"]), r["accession_number"], r["sequence"].upper()) for r in rows]
    assert_holds(
        table, [(*n, values(r, r"TMT_1..[NC]?")) for n, r in zip(named, rows, strict=True)]
    )
    for spectrum, row in zip(table.spectra.itertuples(), rows, strict=True):
        residues = re.findall(r"([A-Z])(\[[^\]]*\])?", spectrum.modified.partition("]-")[2])
        sites = [
            f"{residue}{at}"
            for at, (residue, name) in enumerate(residues, spectrum.peptide_start)
            if name == "[Phospho]"
        ]
        assert sites == re.findall(r"[STY]\d+", row["variableSites"])


@pytest.mark.parametrize("kit", ["tmt6", "tmt10"])
def test_scaffold(shared, kit):
    path = shared / f"data/other/scaffold_{kit}plex_raw.xls.gz"
    table = read(path)
    assert (table.channels, warnings_of(table)) == (LABELS[kit], "")
    assert_holds(
        table,
        [
            (
                *dotted(row["Spectrum Name"]),
                row["Accession Numbers"][1:-1].replace(",", ";"),
                row["Peptide Sequence"],
                values(row, "TMT-.*"),
            )
            for row in rows_of(path, "Bio Sample")
        ],
    )


def test_spectromine(shared):
    path = shared / "data/other/spectromine.csv"
    assert_holds(
        read(path),
        [
            (
                *(row["R.FileName"].removesuffix(".raw"), -1),
                *(row["PG.ProteinAccessions"], row["PEP.StrippedSequence"]),
                values(row, ".*Raw."),
            )
            for row in rows_of(path, "R.FileName", ",")
        ],
    )


def test_prospector(shared):
    path = shared / "data/other/prospector.txt"
    expected = {}
    for row in rows_of(path, "Acc #"):
        spectrum = row["Fraction"], int(row["MSMS Info"])
        match = (*spectrum, row["Acc #"], row["DB Peptide"], np.maximum(values(row, "Int .*"), 0))
        expected.setdefault((spectrum, row["Peptide"]), match)
    assert_holds(read(path), list(expected.values()))


def test_msstitch(shared):
    path = shared / "data/other/msstitch.tsv"
    assert_holds(
        read(path),
        [
            (
                *(row["#SpecFile"].removesuffix(".mzML"), int(row["ScanNum"])),
                *(row["Master protein(s)"], re.sub("[^A-Z]", "", row["Peptide"])),
                values(row, "tmt10plex.*"),
            )
            for row in rows_of(path, "ScanNum")
        ],
    )


def test_mascot(shared):
    path, expected = shared / "data/other/mascot.csv.gz", {}
    for line in lines_of(path, ","):
        if len(line) == 70 and line[11] == "1":
            run, scan = re.fullmatch(r".*\\(.*)\.raw~.*scans: ~(\d+)~", line[31]).groups()
            signal = [float(cell.replace("---", "0")) for cell in line[51::2]]
            match = (run, int(scan), line[2][3:], line[25], signal)
            expected.setdefault((line[10], line[25], line[28]), match)
    assert len(expected) == 3890
    assert_holds(read(path), list(expected.values()))


def test_masic(shared):
    folder = shared / "data/other/masic"
    ions, statistics, matches = (
        rows_of(next(folder.glob(f"*{name}*")), sign)
        for name, sign in (("Reporter", "Dataset"), ("SIC", "Dataset"), ("syn", "Scan"))
    )
    signal = {int(row["ScanNumber"]): values(row, ".*SignalToNoise") for row in ions}
    purity = {int(row["FragScanNumber"]): float(row["InterferenceScore"]) for row in statistics}
    accepted = {}
    for row in matches:
        if float(row["QValue"]) <= 0.01:
            key = int(row["Scan"]), row["Peptide"][2:-2].replace("*", "")
            accepted.setdefault(key, set()).add(row["Protein"])
    table = read(folder)
    assert (table.channels, table.unit, warnings_of(table)) == (LABELS["tmt10"], "sn", "")
    assert set(table.spectra["run"]) == {"MoTrPAC_Pilot_TMT_W_S1_01_12Oct17_Elm_AQ-17-09-02"}
    np.testing.assert_allclose(table.signal, [signal[scan] for scan in table.spectra["scan"]])
    np.testing.assert_allclose(table.spectra["purity"], table.spectra["scan"].map(purity))
    found = table.spectra[table.spectra["protein"] != ""]
    assert set(zip(found["scan"], found["peptide"], strict=True)) == set(accepted)
    for row in found.itertuples():
        assert set(row.protein.split(";")) <= accepted[row.scan, row.peptide]


@pytest.mark.parametrize("name", ["pulldown_peptides", *(f"time_course_plex{n}" for n in "123")])
def test_peptide_groups(shared, name):
    path = shared / f"data/experiments/{name}.tsv.gz"
    table, rows = read(path), rows_of(path, "Confidence")
    assert table.channels == tuple(rows[0])[6:]
    named = [(r["Master.Protein.Accessions"], r["Annotated.Sequence"].split(".")[1]) for r in rows]
    signal = [values(row, ".*(rep|IgG).*") for row in rows]
    assert_holds(table, [("", -1, *n, s) for n, s in zip(named, signal, strict=True)])


@pytest.mark.parametrize(
    ("pattern", "samples", "compare"),
    [
        ("pulldown_peptides*", "pulldown_samples.tsv", "FA:IgG"),
        ("time_course_plex*", "time_course_samples.tsv", "vehicle:IgG"),
    ],
)
def test_the_bait_is_enriched_with_the_sample_sheet_as_it_is(shared, pattern, samples, compare):
    folder = shared / "data/experiments"
    table = read(sorted(folder.glob(pattern)), unit="sn")
    summary = quantify(table, design=folder / samples, compare=compare).summary
    assert summary.set_index("protein").loc["P03372", "log2_ratio_low"] > 0
