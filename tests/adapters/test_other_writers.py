"""One simulated search in the layouts of other programs, each joined to its spectra."""

import re
from dataclasses import replace
from xml.sax.saxutils import quoteattr

import pandas as pd
import pytest
from made_scans import extracted, reporter_scans, warnings_of

from baciq_ms import BaciqError, read
from baciq_ms.simulation.ms3_run import simulate_ms3_run
from baciq_ms.simulation.spectra_files import write_mzml, write_pepxml

TMT = 229.162932
COLUMNS = ["run", "scan", "modified", "protein"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Return two runs with the same scan numbers, and the true matches of both."""
    folder, paths, rows = tmp_path_factory.mktemp("runs"), [], []
    for seed, name in enumerate("ab"):
        run = simulate_ms3_run(4, 16, seed)
        paths.append(folder / f"{name}.mzML")
        write_mzml(paths[-1], [replace(s, retention_time=600.0 + s.number) for s in run.scans])
        matches = run.matches[run.matches["right"]]
        rows += matches.assign(run=name, retention_time=600.0 + matches["scan"]).itertuples()
    return paths, rows


def joined(runs, tmp_path, text):
    (tmp_path / "search").write_text(text)
    return read(*runs[0], tmp_path / "search", jobs=1)


def assert_is_the_search(runs, tmp_path, text):
    rows = joined(runs, tmp_path, text).spectra
    truth = [[getattr(row, column) for column in COLUMNS] for row in runs[1]]
    assert rows[rows["protein"] != ""][COLUMNS].to_numpy().tolist() == truth


def tag_sites(row, terminus=0):
    return [terminus, *(at for at, letter in enumerate(row.peptide, 1) if letter == "K")]


def mzid(rows, result, locations, sites=tag_sites, proteins_last=False):
    """``result`` gives a row's spectrum ID, its file's ID and its title."""
    proteins = "".join({f'<DBSequence id="{r.protein}" accession="{r.protein}"/>' for r in rows})
    peptides = results = ""
    for n, row in enumerate(rows):
        tags = (
            f'<Modification location="{at}" monoisotopicMassDelta="{TMT}"/>' for at in sites(row)
        )
        peptides += f"""<Peptide id="p{n}"><PeptideSequence>{row.peptide}</PeptideSequence>
        {"".join(tags)}</Peptide><PeptideEvidence id="e{n}" dBSequence_ref="{row.protein}"/>"""
        spectrum, file, title = result(row)
        results += f"""<SpectrumIdentificationResult spectrumID="{spectrum}"
        spectraData_ref="{file}"><SpectrumIdentificationItem rank="1" peptide_ref="p{n}"
        chargeState="{row.charge}" experimentalMassToCharge="{row.precursor_mz}">
        <PeptideEvidenceRef peptideEvidence_ref="e{n}"/></SpectrumIdentificationItem>
        <cvParam accession="MS:1000796" value={quoteattr(title)}/>
        <cvParam accession="MS:1000894" value="{row.retention_time / 60}"/>
        </SpectrumIdentificationResult>"""
    files = "".join(f'<SpectraData id="{key}" location="{at}"/>' for key, at in locations.items())
    return f"""<MzIdentML>{peptides + proteins if proteins_last else proteins + peptides}
    <SearchModification fixedMod="true" massDelta="{TMT}" residues="K"/>
    <SearchModification fixedMod="true" massDelta="{TMT}" residues="."><SpecificityRules>
    <cvParam accession="MS:1001189"/></SpecificityRules></SearchModification>
    <SearchModification fixedMod="true" massDelta="42.0106" residues="."><SpecificityRules>
    <cvParam accession="MS:1002057"/></SpecificityRules></SearchModification>
    {files}{results}</MzIdentML>"""


FILES = {"a": "D:\\a.raw", "b": "D:\\b.raw", "all": "D:\\study.mgf"}
MZID = {
    "discoverer": {"result": lambda r: (f"scan={r.scan} file={r.run}", "all", "")},
    "comet": {"result": lambda r: (r.scan, r.run, ""), "sites": lambda r: []},
    "amanda": {"result": lambda r: (f"scan={r.scan}", r.run, ""), "proteins_last": True},
    "merged": {"result": lambda r: ("index=0", "all", f"1: Scan {r.scan} [D:\\{r.run}.raw]")},
    "distiller": {
        "result": lambda r: ("index=0", r.run, f"1: Scan {r.scan} (rt=1.5)"),
        "locations": {run: f"file:///{run}.raw.-1.mgf" for run in "ab"},
    },
    "calibrated": {
        "result": lambda r: (f"scan={r.scan}", r.run, ""),
        "locations": {run: f"{run}-calib.mzML" for run in "ab"},
    },
    "sciex": {"result": lambda r: ("index=0", r.run, f"Locus:1.1.1.{r.scan}.2")},
}


@pytest.mark.parametrize("writer", MZID)
def test_mzidentml(runs, tmp_path, writer):
    assert_is_the_search(runs, tmp_path, mzid(runs[1], **{"locations": FILES} | MZID[writer]))


def test_mzidentml_1_0_is_refused_by_name(runs, tmp_path):
    with pytest.raises(BaciqError, match=r"search is mzIdentML 1\.0"):
        joined(runs, tmp_path, '<mzIdentML version="1.0.0"></mzIdentML>')


def test_mzidentml_with_two_runs_in_one_location_is_refused(runs, tmp_path):
    text = mzid(runs[1], lambda r: (r.scan, "all", ""), {"all": "/x/a.mzML, /x/b.mzML"})
    with pytest.raises(BaciqError, match="search lists several runs as one"):
        joined(runs, tmp_path, text)


def mztab(rows, cells, tag="[UNIMOD, UNIMOD:737, TMT6plex, ]", version="version", ending="raw"):
    """``cells`` gives a row's modifications, its spectrum and its optional scan number."""
    lines = [f"MTD;mzTab-{version};1.0"]
    for n, (run, site) in enumerate([("a", "K"), ("b", "N-term")], 1):
        lines += [f"MTD;ms_run[{n}]-location;file:///{run}.{ending}", f"MTD;fixed_mod[{n}];{tag}"]
        lines.append(f"MTD;fixed_mod[{n}]-site;{site}")
    lines += ["PRH;accession;opt_global_cv_PRIDE:0000303_decoy_hit", "PRT;dec_P;1"]
    lines.append(
        "PSH;sequence;accession;charge;exp_mass_to_charge;modifications;spectra_ref;"
        "opt_global_cv_MS:1000776_scan_number_only_nativeID_format"
    )
    for row in rows:
        listed, spectrum, scan = cells(row)
        reference = f"ms_run[{1 + (row.run == 'b')}]:{spectrum}"
        lines += [
            f"PSM;{row.peptide};{protein};{row.charge};{row.precursor_mz};{listed};{reference};{scan}"
            for protein in ("dec_P", row.protein)
        ]
    return "\n".join(lines).replace(";", "\t")


def on_the_first_residue(row):
    return ",".join(f"{at}-UNIMOD:737" for at in tag_sites(row, 1)), f"scan={row.scan}", "NULL"


MZTAB = {
    "discoverer": {"cells": on_the_first_residue, "version": "Version"},
    "maxquant": {"cells": lambda r: ("null", "index=0", r.scan), "tag": f"[, , CHEMMOD:{TMT},]"},
}


@pytest.mark.parametrize("writer", MZTAB)
def test_mztab(runs, tmp_path, writer):
    assert_is_the_search(runs, tmp_path, mztab(runs[1], **MZTAB[writer]))


def test_mztab_keeps_a_modification_without_a_site(runs, tmp_path):
    text = mztab(runs[1], lambda r: ("null-UNIMOD:21", f"scan={r.scan}", "null"))
    forms = set(joined(runs, tmp_path, text).spectra["modified"]) - {""}
    assert forms == {f"[+79.9663]?{row.modified}" for row in runs[1]}


def test_mztab_of_maxquants_peak_lists_is_refused_with_the_way_round(runs, tmp_path):
    with pytest.raises(BaciqError, match=r"search refers to MaxQuant's peak lists.*msms\.txt"):
        joined(runs, tmp_path, mztab(runs[1], **MZTAB["maxquant"], ending="apl"))


@pytest.fixture
def pepxml(runs, tmp_path):
    """Return both runs' queries in one summary, which is named after neither."""
    queries = ""
    for name in "ab":
        write_pepxml(tmp_path / "part", pd.DataFrame(r for r in runs[1] if r.run == name), name)
        queries += "".join(re.findall("<spectrum_query.*", (tmp_path / "part").read_text()))
    summary = f'<msms_run_summary base_name="F001234">{queries}</msms_run_summary>'
    return f"<msms_pipeline_analysis>{summary}</msms_pipeline_analysis>"


def test_pepxml_of_a_merged_peak_list_with_scans_only_in_its_titles(runs, tmp_path, pepxml):
    text = re.sub(r'" start_scan="\d+', ' File:&quot;&quot;" start_scan="0', pepxml)
    assert_is_the_search(runs, tmp_path, text)


def test_pepxml_keeps_scores_that_have_further_attributes(runs, tmp_path, pepxml):
    text = pepxml.replace('name="hyperscore"', 'type="x" name="q-value"')
    assert "0 of 32 identifications pass" in warnings_of(joined(runs, tmp_path, text))


def test_pepxml_knows_the_decoys_that_peptideprophet_was_given(runs, tmp_path, pepxml):
    summary = '<peptideprophet_summary options=" PPM DECOY=Shuf "/><msms_run_summary'
    text = pepxml.replace("<msms_run_summary", summary)
    text = text.replace(
        "<modification_info", '<alternative_protein protein="Shuf1"/><modification_info'
    )
    assert_is_the_search(runs, tmp_path, text)


def test_pepxml_that_hides_further_proteins_is_warned_of(runs, tmp_path, pepxml):
    assert "only one of the proteins" not in warnings_of(joined(runs, tmp_path, pepxml))
    text = pepxml.replace('num_tot_proteins="1"', 'num_tot_proteins="3"')
    assert "only one of the proteins" in warnings_of(joined(runs, tmp_path, text))


def test_a_few_chance_matches_by_time_do_not_pass_for_a_join(runs, tmp_path):
    rows = [
        r._replace(precursor_mz=r.precursor_mz + 9.3 * bool(n % 8)) for n, r in enumerate(runs[1])
    ]
    with pytest.raises(BaciqError, match="too few scans have their retention time"):
        joined(runs, tmp_path, mzid(rows, locations=FILES, **MZID["sciex"]))


@pytest.mark.parametrize("native_id", ["function=2 process=0 scan=1", "frame=3 scan=1"])
def test_scans_counted_within_a_function_or_frame_go_by_position(tmp_path, native_id):
    path = tmp_path / "a.mzML"
    write_mzml(path, reporter_scans()[0])
    path.write_text(re.sub('controllerType[^"]*', native_id, path.read_text()))
    assert read(path).spectra["scan"].tolist() == list(range(1, 13))


def test_an_ms3_goes_by_its_filter_string_when_its_reference_names_a_neighbour():
    scans, signal = reporter_scans(count=3)
    made = [
        replace(scans[0], filter="ITMS + Full ms2 500.2500@cid"),
        replace(scans[1], filter="ITMS + Full ms2 500.7700@cid"),
        replace(scans[2], filter="FTMS + Full ms3 500.2500@cid", level=3, parents=(2,)),
    ]
    table = extracted(made, label="tmt10")
    assert (table.spectra["scan"].tolist(), table.signal.tolist()) == ([1], [signal[2].tolist()])


NATIVE_IDS = {
    "timstof": lambda n: f"merged={n} frame={n // 9} scanStart={n % 9} scanEnd=900",
    "timstof_scans": lambda n: f"frame={n // 9} scan={n % 9}",
    "sciex": lambda n: f"sample=1 period=1 cycle={n // 9} experiment={n % 9}",
    "waters": lambda n: f"function={n % 9} process=0 scan={n // 9}",
    "index": lambda n: f"index={n + 100}",
}


@pytest.mark.parametrize("vendor", NATIVE_IDS)
@pytest.mark.parametrize("kind", ["mzid", "mztab"])
def test_native_ids_without_scan_numbers_find_their_spectra(runs, tmp_path, vendor, kind):
    native_id, paths = NATIVE_IDS[vendor], [tmp_path / path.name for path in runs[0]]
    for old, new in zip(runs[0], paths, strict=True):
        thermo = r'controllerType[^"]*scan=(\d+)'
        new.write_text(re.sub(thermo, lambda match: native_id(int(match[1])), old.read_text()))
    if kind == "mzid":
        text = mzid(runs[1], lambda r: (native_id(r.scan), r.run, ""), FILES)
    else:
        text = mztab(runs[1], lambda r: ("null", native_id(r.scan), "null"))
    assert_is_the_search((paths, runs[1]), tmp_path, text)


@pytest.mark.parametrize("first", [0, 1])
def test_positions_in_a_peak_list_count_where_the_precursors_agree(runs, tmp_path, first):
    scans = read(*runs[0], jobs=1).spectra.set_index(["run", "scan"])
    position = scans.groupby("run").cumcount() + first
    text = mztab(runs[1], lambda r: ("null", f"index={position[r.run, r.scan]}", "null"))
    assert_is_the_search(runs, tmp_path, text)
    with pytest.raises(BaciqError, match="Search the very file"):
        text = mztab(runs[1], lambda r: ("null", f"index={r.scan * 7 % 16}", "null"))
        joined(runs, tmp_path, text)


def test_mztab_with_psi_mod_and_quoted_accessions(runs, tmp_path):
    def cells(row):
        return ",".join(f"{at}-MOD:01720" for at in tag_sites(row)), f"scan={row.scan}", "null"

    text = mztab(runs[1], cells, tag='[MOD, MOD:01715, "TMT6plex, any", ]')
    assert_is_the_search(runs, tmp_path, re.sub(r"(SIM\d+|dec_P)", r'"\1"', text))
