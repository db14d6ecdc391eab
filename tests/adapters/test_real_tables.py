"""Every real table is read, and compared with its own cells as the csv module gives them."""

import csv
import gzip
import re
from collections import Counter

import numpy as np
import pytest

from baciq_ms import BaciqError, read

MASTER = "Master.Protein.Accessions"
PD = ("Abundance.{1,2}1", MASTER, "First.Scan", "sn")
MQ = ("Reporter.intensity.corrected", "Leading.razor.protein", "MS.MS.scan.number", "intensity")
GYGI = (r"X1.*\.Sn", "Protein(.ID)?$", None, "sn")

#: Spectra, first and last channel; then patterns of reporter, protein and scan headers, and unit.
READ = {
    "discoverer/intensity_15_runs_PSMs.tsv.gz": (2858, "126", "131N", *PD),
    "discoverer/intensity_tmtpro_PSMs.txt": (210, "126", "133C", *PD),
    "discoverer/lopit_PSMs.txt.gz": (5000, "126", "131N", *PD),
    "discoverer/standard_headers_PSMs.txt": (753, "126", "131N", *PD),
    "discoverer/tko_PSMs.txt": (64, "126", "134N", *PD),
    "truth/three_species_PSMs.tsv": (3190, "132C", "135N", *PD),
    "truth/ups1_PSMs.tsv.gz": (1928, "126", "131N", "X1", *PD[1:]),
    "maxquant/carrier/evidence.txt": (4685, "126", "134N", *MQ),
    "maxquant/zero_based_15_runs_evidence.tsv.gz": (1075, "126", "131N", *MQ),
    "other/gygi_six_plexes.tsv.gz": (488, "126", "133C", *GYGI),
    "truth/yeast_equal.tsv": (5061, "126", "131N", *GYGI),
    "truth/yeast_dilution.tsv": (5319, "126", "131N", *GYGI),
    "truth/phospho_mix_PSMs.txt.gz": (2806, "126", "131N", *PD),
    "truth/bartonella_mix.tsv.gz": (12576, "126", "131N", "1[23]", "protein", None, "intensity"),
    "truth/plasma_spikes.tsv.gz": (10846, "114", "117", "11", "protein", None, "intensity"),
    "truth/ecoli_spikes.csv.gz": (29056, "126", "131N", "TotInt", "Accession", None, "intensity"),
    "experiments/sites_maxquant_evidence.tsv.gz": (199, "126", "131N", *MQ),
    "experiments/sites_fragpipe_msstats.csv.gz": (
        *(346, "126", "131N"),
        *("Channel", "Protein$", None, "intensity"),
    ),
    "truth/cptac_psm.tsv.gz": (
        *(36843, "W2.BI.TR1.TMT1", "W16.BI.TR5.TMT1"),
        *(r"W\d", "Protein$", None, "intensity"),
    ),
}
JOINED = ("other/openms_msstatstmt.tsv.gz", "other/sage/results.sage.tsv", "other/sage/tmt.tsv")
LONG = ("experiments/sites_msstats_protein.csv.gz", "experiments/sites_msstats_ptm.csv.gz")
#: Those of test_real_exports.py.
EXPORTS = (
    *("experiments/cptac_*", "experiments/pulldown_peptides*", "experiments/time_course_plex*"),
    *("other/mascot*", "other/masic/*", "other/msstitch*", "other/prospector*"),
    *("other/scaffold*", "other/spectromine*"),
)
NO_SPECTRA = ("*/*.fasta", "truth/changed/*", "truth/mixtures.tsv", "truth/ecoli_spikes_pmol.tsv")
REFUSED = {
    "experiments/*_samples.tsv": "describes samples.*--design",
    "experiments/*_annotation.tsv": "describes samples.*--design",
    "design/*": "describes samples.*--design",
    "impurity/*": "no protein column",
    "discoverer/tko_InputFiles.txt": "list of input files",
    "discoverer/tko_QuanSpectra.txt": "names no peptides or proteins",
    "maxquant/carrier/msmsScans.txt": "list of scans",
    "maxquant/carrier/parameters.txt": "no protein column",
    "maxquant/label_free_msms.txt": "label-free",
    "maxquant/label_free_proteinGroups.txt": "sums and not spectra.*label-free",
    "maxquant/tmt11_mqpar.xml": "parameter file",
}


def rows_of(path):
    opener = gzip.open if path.suffix == ".gz" else open
    with opener(path, "rt", newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream, delimiter="," if ".csv" in path.name else "\t"))


def number(cell):
    return 0.0 if cell in ("", "NA") else float(cell)


def test_no_table_is_left_untested(shared):
    data, patterns = shared / "data", (*READ, *JOINED, *LONG, *REFUSED, *EXPORTS, *NO_SPECTRA)
    tested = {path for pattern in patterns for path in data.glob(pattern)}
    files = {
        path for path in data.glob("*/**/*.*") if "spectra" not in path.relative_to(data).parts
    }
    assert {path for path in files if path.is_file()} == tested


@pytest.mark.parametrize("name", READ)
def test_cells(shared, name):
    count, first, last, reporter, protein, scan, unit = READ[name]
    table, rows = read(shared / "data" / name, keep_repeats=True), rows_of(shared / "data" / name)
    assert len(table) + sum(removal.count for removal in table.removed) == len(rows) == count
    assert (table.channels[0], table.channels[-1], table.unit) == (first, last, unit)
    rows = [row for row in rows if row.get("PSM Ambiguity") != "Rejected"]

    def cells(pattern):
        headers = [header for header in rows[0] if re.match(pattern, header, re.I)]
        return [[row[header] for header in headers] for row in rows]

    assert list(table.spectra["protein"]) == [re.sub("^NA$", "", c) for (c,) in cells(protein)]
    if scan:
        assert list(table.spectra["scan"]) == [int(cell) for (cell,) in cells(scan)]
    expected = np.array([list(map(number, row)) for row in cells(reporter)])
    kept = np.ones(len(rows), bool)
    if "intensity_" in name or "standard" in name:  # intensities, which the mean S/N turns back
        mean_sn = np.array([number(cell) for (cell,) in cells("Average.Reporter")])
        kept = mean_sn > 0
        expected[kept] *= (mean_sn[kept] / expected[kept].mean(axis=1))[:, None]
    np.testing.assert_allclose(table.signal[kept], expected[kept], rtol=1e-12)


@pytest.mark.parametrize("pattern", REFUSED)
def test_tables_without_reporter_data(shared, pattern):
    for path in (shared / "data").glob(pattern):
        with pytest.raises(BaciqError, match=f"{path.name}.*{REFUSED[pattern]}"):
            read(path)


def test_the_long_table(shared):
    path = shared / "data" / JOINED[0]
    table, rows = read(path), rows_of(path)
    assert table.signal.shape == (86, 10)
    assert table.signal.sum() == pytest.approx(sum(number(row["Intensity"]) for row in rows))
    for row in rows[::37]:
        run, scan = re.fullmatch(r"(.*)\.mzML_.*scan=(\d+)", row["Reference"]).groups()
        own = (table.spectra["run"] == run) & (table.spectra["scan"] == int(scan))
        assert row["ProteinName"] in set(table.spectra["protein"][own])
        assert np.isclose(
            table.signal[own, int(row["Channel"]) - 1], number(row["Intensity"])
        ).any()


@pytest.mark.parametrize("name", LONG)
def test_long_tables_without_scans(shared, name):
    table, expected = read(shared / "data" / name), Counter()
    for row in rows_of(shared / "data" / name):
        key = row["Run"], row["ProteinName"], row["Channel"].replace("126C", "126")
        expected[key] += number(row["Intensity"])
    sums = table.to_frame().groupby(["run", "protein"])[list(table.channels)].sum().stack()
    assert sums[list(expected)].tolist() == pytest.approx(list(expected.values()))
    assert table.signal.sum() == pytest.approx(expected.total())


def test_sage(shared):
    table = read(shared / "data" / "other" / "sage")
    results, reporters = (rows_of(shared / "data" / name) for name in JOINED[1:])
    assert (table.unit, len(table) + sum(r.count for r in table.removed)) == ("intensity", 5000)

    def key(row):
        return row["filename"].removesuffix(".mzML"), int(row["scannr"].rpartition("=")[2])

    results, reporters = ({key(row): row for row in rows} for rows in (results, reporters))
    assert len(table) > 2200
    for spectrum, signal in zip(table.spectra.itertuples(), table.signal, strict=True):
        match, scan = results[spectrum.run, spectrum.scan], reporters[spectrum.run, spectrum.scan]
        assert float(match["spectrum_q"]) <= 0.01
        assert spectrum.decoy == (match["label"] == "-1")
        assert set(spectrum.protein.split(";")) <= set(match["proteins"].split(";"))
        assert signal[5] == pytest.approx(float(scan["tmt_6"]))


def test_maxquant_side_files(shared):
    folder = shared / "data" / "maxquant"
    table = read(folder / "carrier")
    times = {int(r["Scan number"]): r for r in rows_of(folder / "carrier" / "msmsScans.txt")}
    expected = [float(times[scan]["Ion injection time"]) for scan in table.spectra["scan"]]
    np.testing.assert_allclose(table.spectra["injection_time"], expected)
    with pytest.raises(BaciqError, match="has 11 labels, but the table has 16"):
        read(folder / "carrier", folder / "tmt11_mqpar.xml")
