import numpy as np
import pandas as pd
import pyopenms as oms
import pytest
from baciq_adapters import idxml, mzidentml, mztab, pepxml
from search_tables import openms_lists

from baciq_ms import BaciqError, Settings, read
from baciq_ms.reading.source import Source
from baciq_ms.simulation.ms3_run import RUN, simulate_ms3_run
from baciq_ms.simulation.spectra_files import write_mzml, write_pepxml

TAGGED = "[+229.1629]-PEC[+57.0215]M[+15.9949]K[+229.1629]"


def test_what_openms_writes_in_each_format_gives_one_table(tmp_path):
    run = simulate_ms3_run(5, 30)
    spectra = tmp_path / f"{RUN}.mzML"
    write_mzml(spectra, run.scans)
    write_pepxml(tmp_path / "a.pep.xml", run.matches, RUN)
    expected = read(spectra, tmp_path / "a.pep.xml").to_frame()
    right = run.matches["right"]
    assert expected["modified"][right].tolist() == run.matches["modified"][right].tolist()
    assert (expected["protein"][~right] == "").any()

    proteins, peptides = openms_lists(run.matches)
    oms.IdXMLFile().store(str(tmp_path / "a.idXML"), proteins, peptides)
    oms.MzIdentMLFile().store(str(tmp_path / "a.mzid"), proteins, peptides)
    experiment = oms.MSExperiment()
    oms.MzMLFile().load(str(spectra), experiment)
    for inputs in (
        [spectra, tmp_path / "a.idXML"],
        [spectra, tmp_path / "a.mzid"],
        [experiment, (proteins, peptides)],
        [experiment, proteins, peptides],
        [experiment, list(peptides)],
    ):
        pd.testing.assert_frame_equal(read(*inputs).to_frame(), expected)

    for name in ("a.idXML", "a.mzid"):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-900])
        with pytest.raises(BaciqError, match=f"{name} is truncated or corrupt"):
            read(spectra, tmp_path / name)


def test_merged_runs_are_told_by_their_index_and_decoys_by_their_flag():
    proteins, peptides = openms_lists(simulate_ms3_run(5, 30).matches[:2].assign(protein="P1"))
    proteins[0].setPrimaryMSRunPath(["a.mzML", "b.mzML"])
    with pytest.raises(BaciqError, match=r"merges several runs.*id_merge_index"):
        idxml.read(Source((proteins, peptides)), Settings())
    peptides = list(peptides)
    for index, found in enumerate(peptides):
        found.setMetaValue("id_merge_index", 1 - index)
    (flagged,) = proteins[0].getHits()
    flagged.setMetaValue("target_decoy", "decoy")
    proteins[0].setHits([flagged])
    rows = idxml.read(Source((proteins, peptides)), Settings(fdr=1)).spectra
    assert rows[["run", "decoy"]].to_numpy().tolist() == [["b", True], ["a", True]]


def rows_of(adapter, tmp_path, text):
    (tmp_path / "search").write_text(text)
    source = Source(tmp_path / "search")
    assert [a for a in (idxml, mzidentml, mztab, pepxml) if a.detect(source)] == [adapter]
    return adapter.read(source, Settings()).spectra


def pepxml_run(name, probability):
    return f"""<msms_run_summary base_name="C:\\data\\{name}"><search_summary>
    <aminoacid_modification aminoacid="C" massdiff="57.021464" mass="160.030649" variable="N"/>
    <aminoacid_modification aminoacid="K" massdiff="229.162932" mass="357.257895" variable="N"/>
    <aminoacid_modification aminoacid="M" massdiff="15.994915" mass="147.0354" variable="Y"/>
    <terminal_modification terminus="N" massdiff="229.162932" variable="N" protein_terminus="N"/>
    </search_summary>
    <spectrum_query spectrum="x.7.7.2" start_scan="7" assumed_charge="2"
      precursor_neutral_mass="1000"><search_result>
    <search_hit hit_rank="2" peptide="WRONGK" protein="P9"/>
    <search_hit hit_rank="1" peptide="PECMK" protein="P1" protein_descr="A kinase">
    <alternative_protein protein="P2"/>
    <modification_info><mod_aminoacid_mass position="4" mass="147.04"/></modification_info>
    <search_score name="expect" value="0.1"/><analysis_result analysis="peptideprophet">
    <peptideprophet_result probability="{probability}" all_ntt_prob="(0,0,1)"/></analysis_result>
    </search_hit></search_result></spectrum_query>
    <spectrum_query spectrum="x.8.8.2" start_scan="8" assumed_charge="2"><search_result/>
    </spectrum_query></msms_run_summary>"""


def test_pepxml_with_several_runs_probabilities_and_unsaid_fixed_modifications(tmp_path):
    runs = pepxml_run("a", 0.999) + pepxml_run("b", 0.3) + pepxml_run("c", 0.995)
    rows = rows_of(pepxml, tmp_path, f"<msms_pipeline_analysis>{runs}</msms_pipeline_analysis>")
    assert rows["run"].tolist() == ["a", "c"]
    first = rows.loc[0, ["scan", "modified", "protein", "description"]]
    assert first.tolist() == [7, TAGGED, "P1;P2", "A kinase"]
    assert rows["precursor_mz"][0] == pytest.approx(501.00728)


def mzid_result(index, q, passed="true"):
    return f"""<SpectrumIdentificationResult spectrumID="index={index}" spectraData_ref="S">
    <SpectrumIdentificationItem rank="1" chargeState="2" peptide_ref="p" passThreshold="{passed}">
    <PeptideEvidenceRef peptideEvidence_ref="e1"/><PeptideEvidenceRef peptideEvidence_ref="e2"/>
    <cvParam accession="MS:1002354" name="PSM-level q-value" value="{q}"/>
    <cvParam accession="MS:1999999" name="a future term" value="1"/></SpectrumIdentificationItem>
    <cvParam accession="MS:1000796" name="spectrum title" value="a.{index + 70}.{index + 70}.2"/>
    <cvParam accession="MS:1000016" name="scan start time" value="2" unitName="minute"/>
    </SpectrumIdentificationResult>"""


def test_mzidentml_of_a_peak_list_with_its_own_groups(tmp_path):
    tag = '<cvParam accession="UNIMOD:737" name="TMT6plex"/>'
    text = f"""<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.2">
    <DBSequence id="d1" accession="P1"/><DBSequence id="d2" accession="P2"/>
    <Peptide id="p"><PeptideSequence>PECMK</PeptideSequence>
    <Modification location="0">{tag}</Modification><Modification location="5">{tag}</Modification>
    <Modification location="3" monoisotopicMassDelta="57.021464"/>
    <Modification location="4"><cvParam accession="UNIMOD:35" name="Oxidation"/></Modification>
    </Peptide>
    <PeptideEvidence id="e1" dBSequence_ref="d1"/><PeptideEvidence id="e2" dBSequence_ref="d2"/>
    <SearchModification massDelta="229.162932">{tag}</SearchModification>
    <SpectraData id="S" location="file:///data/my%20run.mgf"/>
    {mzid_result(0, 0.001)}{mzid_result(1, 0.5)}{mzid_result(2, 0.001, "false")}
    <ProteinAmbiguityGroup><ProteinDetectionHypothesis dBSequence_ref="d1"/>
    <ProteinDetectionHypothesis dBSequence_ref="d2"><cvParam accession="MS:1002401"/>
    </ProteinDetectionHypothesis></ProteinAmbiguityGroup></MzIdentML>"""
    rows = rows_of(mzidentml, tmp_path, text)[
        ["run", "scan", "modified", "protein", "retention_time"]
    ]
    assert rows.values.tolist() == [["my run", 70, TAGGED, "P2", 120]]


MZTAB = """COM|made up
MTD|mzTab-version|1.0.0
MTD|ms_run[1]-location|file:///data/my%20run.mzML
MTD|psm_search_engine_score[1]|[MS, MS:1002354, PSM-level q-value, ]
MTD|fixed_mod[1]|[UNIMOD, UNIMOD:737, TMT6plex, ]
MTD|fixed_mod[1]-site|N-term

PRH|accession|description|ambiguity_members
PRT|007|A kinase|1E5

PSH|sequence|accession|search_engine_score[1]|modifications|retention_time|charge|spectra_ref
PSM|PECMK|007|0.001|3-UNIMOD:4,4[MS, MS:1, site, 0.9]-CHEMMOD:+15.9949,5-UNIMOD:737|61.5|2|ms_run[1]:scan=7
PSM|PECMK|1E5|0.001|3-UNIMOD:4,4[MS, MS:1, site, 0.9]-CHEMMOD:+15.9949,5-UNIMOD:737|61.5|2|ms_run[1]:scan=7
PSM|NAN|P3|0.002|null|null|3|ms_run[1]:scan=8
PSM|WEAK|P4|0.2|null|null|2|ms_run[1]:scan=9
""".replace("|", "\t")  # noqa: E501


def test_mztab(tmp_path):
    rows = rows_of(mztab, tmp_path, MZTAB)
    assert rows[["run", "scan", "modified", "protein", "description"]].values.tolist() == [
        ["my run", 7, TAGGED, "007;1E5", "A kinase"],
        ["my run", 8, "[+229.1629]-NAN", "P3", ""],
    ]
    np.testing.assert_array_equal(rows["retention_time"], [61.5, np.nan])
    with pytest.raises(BaciqError, match=r"search is truncated.*line 15"):
        rows_of(mztab, tmp_path, MZTAB[:-25])


def test_pepxml_knows_decoys_by_the_prefix_that_it_declares(tmp_path):
    declared = '<parameter name="decoy_prefix" value="Rnd"/></search_summary>'
    mixed = pepxml_run("a", 1).replace('"P2"', '"RndP2"')
    runs = mixed + pepxml_run("b", 0.3).replace('protein="P', 'protein="RndP')
    text = f"<msms_pipeline_analysis>{runs}</msms_pipeline_analysis>"
    rows = rows_of(pepxml, tmp_path, text.replace("</search_summary>", declared))
    assert rows[["run", "protein"]].to_numpy().tolist() == [["a", "P1"]]


def test_mzidentml_takes_the_scan_of_the_peak_list(tmp_path):
    scans = '<cvParam accession="MS:1000797" value="55"/><cvParam accession="MS:1000796"'
    result = mzid_result(0, 0.001).replace('<cvParam accession="MS:1000796"', scans)
    text = f"""<MzIdentML><DBSequence id="d" accession="P1"/>
    <Peptide id="p"><PeptideSequence>PEK</PeptideSequence></Peptide>
    <PeptideEvidence id="e1" dBSequence_ref="d"/><PeptideEvidence id="e2" dBSequence_ref="d"/>
    {result}</MzIdentML>"""
    assert rows_of(mzidentml, tmp_path, text)["scan"].tolist() == [55]


@pytest.mark.parametrize("forms", [["PEC(0.2)M(0.8)K"], ["PEC(0.2)MK", "PECM(0.8)K"]])
def test_pepxml_has_the_probabilities_of_ptmprophet(tmp_path, forms):
    results = "".join(f'<ptmprophet_result ptm="x" ptm_peptide="{form}"/>' for form in forms)
    analysis = f'<analysis_result analysis="ptmprophet">{results}</analysis_result></search_hit>'
    run = pepxml_run("a", 1).replace("</search_hit>", analysis)
    rows = rows_of(pepxml, tmp_path, f"<msms_pipeline_analysis>{run}</msms_pipeline_analysis>")
    assert rows["site_probabilities"].tolist() == ["C3:0.2;M4:0.8"]


def test_mztab_positions_in_doubt_become_probabilities():
    term = "[MS, MS:1001876, modification probability, {}]"
    scored = f"2{term.format(0.8)}|3{term.format(0.2)}-UNIMOD:21"
    assert mztab._localisation(scored, "ASTK") == "S2:0.8;T3:0.2"
    assert mztab._localisation("0-UNIMOD:737,2|3-UNIMOD:21", "ASTK") == "S2:0.5;T3:0.5"
    assert mztab._localisation("2-UNIMOD:21", "ASTK") == ""
