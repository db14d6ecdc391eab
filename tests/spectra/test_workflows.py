"""From spectra to intervals, on simulated runs."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pyopenms as oms
import pytest
from made_scans import matches_for, reporter_scans, warnings_of

import baciq_ms
from baciq_ms import BaciqError, read
from baciq_ms.openms import annotate
from baciq_ms.simulation.ms3_run import RUN, simulate_ms3_run, write_example
from baciq_ms.simulation.spectra_files import write_pepxml


def covered(summary, truth):
    both = summary.merge(truth, on=["protein", "comparison"], suffixes=("", "_true"))
    both = both.dropna(subset="log2_ratio")
    return both["log2_ratio_true"].between(both["log2_ratio_low"], both["log2_ratio_high"])


@pytest.fixture(scope="module")
def large_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_example(folder, simulate_ms3_run(400, 1600, seed=1))
    return folder


@pytest.mark.parametrize("kind", ["mzML", "mzXML"])
def test_true_ratios_come_back_with_the_stated_coverage(large_run, kind):
    table = read(large_run / f"{RUN}.{kind}", large_run / f"{RUN}.pep.xml")
    summary = baciq_ms.quantify(table, design=large_run / "design.tsv").summary
    inside = covered(summary, pd.read_csv(large_run / "truth.tsv", sep="\t"))
    assert len(inside) > 380
    assert inside.mean() == pytest.approx(0.95, abs=0.033)  # three binomial standard errors


def test_the_example_is_what_the_simulation_writes(example_data, tmp_path):
    write_example(tmp_path)
    kept, made = (
        read(folder / f"{RUN}.mzML", folder / f"{RUN}.pep.xml").to_frame()
        for folder in (example_data / "ms3", tmp_path)
    )
    pd.testing.assert_frame_equal(kept, made)


def test_the_command_needs_nothing_but_spectra_and_a_search(command, example_data, tmp_path):
    inputs = [example_data / "ms3" / f"{RUN}.{kind}" for kind in ("mzML", "pep.xml")]
    done = command("quantify", *inputs, "--compare", "131:126", "--no-report", "-o", tmp_path)
    assert done.status == 0
    assert "207 of 207 MS3 scans" in done.err
    assert len(pd.read_csv(tmp_path / "proteins.tsv", sep="\t")) > 30


@pytest.fixture(scope="module")
def documented(example_data, tmp_path_factory):
    """Run the examples of the manual's page on pyOpenMS, and return their variables."""
    folder = tmp_path_factory.mktemp("openms")
    shutil.copytree(example_data / "ms3", folder / "example_data" / "ms3")
    page = (example_data.parent / "docs" / "pyopenms.md").read_text()
    names = {"stored": folder / "annotated.consensusXML"}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.S)), names)
    return names


def test_the_documented_search_leads_to_the_true_ratios(documented, example_data):
    truth = pd.read_csv(example_data / "ms3" / "truth.tsv", sep="\t")
    inside = covered(documented["result"].summary, truth)
    matches = simulate_ms3_run().matches
    assert len(inside) == matches.query("right")["protein"].nunique()
    assert inside.mean() > 0.85  # of only 40 proteins


def test_a_result_survives_being_stored_and_loaded_by_openms(documented):
    loaded = oms.ConsensusMap()
    oms.ConsensusXMLFile().load(str(documented["stored"]), loaded)
    hits = {hit.getAccession(): hit for hit in loaded.getProteinIdentifications()[0].getHits()}
    summary = documented["from_map"].summary.dropna(subset="log2_ratio")
    assert len(summary) > 30
    for column in ("log2_ratio", "log2_ratio_low", "q_value", "n_spectra"):
        stored = [hits[name].getMetaValue(f"baciq:B:A:{column}") for name in summary["protein"]]
        np.testing.assert_allclose(stored, summary[column], rtol=1e-6)
    with pytest.raises(BaciqError, match="ConsensusMap"):
        annotate(documented["experiment"], documented["from_map"])


def test_a_consensus_file_with_mapped_identifications_is_enough(documented, tmp_path):
    consensus = oms.ConsensusMap(documented["consensus"])
    consensus.setProteinIdentifications([])
    headers = consensus.getColumnHeaders()
    for header in headers.values():
        header.filename = f"{RUN}.mzML"
    consensus.setColumnHeaders(headers)
    oms.IDMapper().annotate(
        *(consensus, documented["peptides"], documented["proteins"]),
        *(False, False, oms.MSExperiment()),
    )
    oms.ConsensusXMLFile().store(str(tmp_path / "a.consensusXML"), consensus)
    table = read(tmp_path / "a.consensusXML")
    direct = read(documented["experiment"], documented["peptides"], unit="intensity")
    assert (table.method, table.corrected) == ("ms3", False)
    np.testing.assert_allclose(table.signal, direct.signal, rtol=1e-5)
    columns = ["scan", "modified", "protein"]
    pd.testing.assert_frame_equal(table.spectra[columns], direct.spectra[columns])


NO_SOCKETS = """
import sys
events = []
sys.addaudithook(lambda event, _: event.startswith(("socket.", "urllib.")) and events.append(event))
import baciq_ms
for spectra, search in zip(sys.argv[1::2], sys.argv[2::2]):
    assert len(baciq_ms.read(spectra, search))
assert not events, events
"""


def test_reading_opens_no_socket(example_data, documented, tmp_path):
    """In a new process, so that imports count too. The hook sees every socket of Python's."""
    lists = documented["proteins"], documented["peptides"]
    oms.MzIdentMLFile().store(str(tmp_path / "a.mzid"), *lists)
    oms.IdXMLFile().store(str(tmp_path / "a.idXML"), *lists)
    run = example_data / "ms3" / RUN
    inputs = [f"{run}.mzML", tmp_path / "a.mzid", f"{run}.mzXML", f"{run}.pep.xml"]
    inputs += [documented["stored"], tmp_path / "a.idXML"]
    done = subprocess.run(
        [sys.executable, "-c", NO_SOCKETS, *inputs], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_a_quiet_command_leaves_pyopenms_silent_to_the_end(example_data, tmp_path):
    """Its bindings list every object that is still alive when the process ends."""
    arguments = ["convert", example_data / "ms3" / f"{RUN}.mzML", "-o", tmp_path / "a.tsv", "-q"]
    done = subprocess.run([sys.executable, "-m", "baciq_ms", *arguments], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@pytest.mark.parametrize("normalised", ["false", "true"])
def test_an_old_consensus_file_is_read(tmp_path, normalised):
    """Early versions call the experiment itraq, and give no scans."""
    scans, signal = reporter_scans("itraq4")
    maps = "".join(
        f'<map id="{n}" name="" label="iTRAQ_{114 + n}_x" size="12">'
        f'<UserParam type="int" name="channel_name" value="{114 + n}"/></map>'
        for n in range(4)
    )
    features = ""
    for scan, row in zip(scans, signal, strict=True):
        place = f'rt="{scan.retention_time}" mz="{scan.precursor_mz}"'
        elements = "".join(
            f'<element map="{n}" id="{scan.number}" {place} it="{value}"/>'
            for n, value in enumerate(row)
        )
        features += (
            f'<consensusElement id="e_{scan.number}" quality="0"><centroid {place} it="1"/>'
            f"<groupedElementList>{elements}</groupedElementList>"
            '<UserParam type="float" name="precursor_purity" value="0.2"/></consensusElement>'
        )
    (tmp_path / "a.consensusXML").write_text(
        '<consensusXML version="1.6" experiment_type="itraq">'
        '<dataProcessing completion_time="2012-01-01T00:00:00"><software name="ITRAQAnalyzer" '
        'version="1.9"/><UserParam type="string" name="parameter: algorithm:Quantification:'
        f'do_normalization" value="{normalised}"/></dataProcessing><mapList count="4">{maps}'
        f"</mapList><consensusElementList>{features}</consensusElementList></consensusXML>"
    )
    write_pepxml(tmp_path / "a.pep.xml", matches_for(scans[::2]))
    table = baciq_ms.read(tmp_path / "a.consensusXML", tmp_path / "a.pep.xml")
    np.testing.assert_array_equal(table.signal, signal)
    assert table.spectra["protein"].tolist() == ["P1", ""] * 6
    assert table.spectra["purity"].isna().all()
    assert ("OpenMS normalised" in warnings_of(table)) == (normalised == "true")


def test_openms_keeps_its_warnings_to_itself(example_data, documented, tmp_path):
    """It buffers them until the process ends, so only a new process shows them."""
    path = tmp_path / "a.idXML"
    oms.IdXMLFile().store(str(path), documented["proteins"], documented["peptides"])
    path.write_text(path.read_text().replace("K(TMT6plex)", "K[+229.999]"))
    arguments = ["convert", example_data / "ms3" / f"{RUN}.mzML", path, "-o", tmp_path / "a.tsv"]
    done = subprocess.run([sys.executable, "-m", "baciq_ms", *arguments], capture_output=True)
    assert done.returncode == 0
    assert b"unknown modification" not in done.stdout + done.stderr
