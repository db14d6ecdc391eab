"""Real public files, against their sources' own answers."""

import re

import numpy as np
import pandas as pd
import pyopenms
import pytest
from baciq_adapters import mzml, mzxml, thermo

from baciq_ms import BaciqError, Settings, read
from baciq_ms.reading.impurities import correct_impurities
from baciq_ms.reading.source import Source
from baciq_ms.spectra.centroids import is_profile, pick_peaks
from baciq_ms.spectra.linking import Ancestry

MOUSE, OPENMS = "mouse_ms3/MS3_TMT11_Mouse_snip", "openms_ms3/MS3_nonHierarchical.mzML"


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "data" / "spectra"


# fmt: off
EXPECTED = [
    # From the tests of MetaMorpheus.
    (f"{MOUSE}.mzML", 28226, [27274.3, 25929.9, 2745.8, 38435.7, 4142.3, 3555.4, 38433.3, 31899.3,
                              34451.5, 27501.3, 25194.2]),
    (OPENMS, 3248, [24585.6, 27884.4, 48029.6, 17548.0, 33766.5, 20319.7, 25274.7, 24407.9,
                    11411.3, 38265.0]),
]
# fmt: on


@pytest.mark.parametrize(("name", "scan", "expected"), EXPECTED)
def test_expected_reporters(folder, name, scan, expected):
    table = read(folder / name)
    np.testing.assert_allclose(table.signal[table.spectra["scan"] == scan][0], expected, atol=0.06)


@pytest.mark.parametrize(
    ("spectra", "consensus", "rows"),
    [
        (OPENMS, "openms_ms3/MS3TMT10Plex_test.consensusXML", 95),
        ("human_ms2/few_spectra.mzML", "human_ms2/few_spectra.consXML", 35),
    ],
)
def test_corrected_values_agree_with_openms(folder, spectra, consensus, rows):
    lot = pyopenms.TMTTenPlexQuantitationMethod().getParameters().getValue("correction_matrix")
    ours, theirs = read(folder / spectra), read(folder / consensus)
    sheet = pd.DataFrame([row.split("/") for row in lot], ours.channels, ["-2", "-1", "+1", "+2"])
    ours = correct_impurities(ours, Settings(impurities=sheet))
    assert len(theirs) == rows
    assert theirs.corrected
    at = pd.Index(ours.spectra["scan"]).get_indexer(theirs.spectra["scan"])
    np.testing.assert_allclose(ours.signal[at], theirs.signal, rtol=1e-3, atol=1e-9)  # zeros


def test_all_143_ms3_scans_are_linked_by_reference_and_by_filter_alike(folder):
    count = preceding = 0
    for name in (f"{MOUSE}.mzML", OPENMS):
        spectra = re.findall(r"<spectrum .*?</spectrum>", (folder / name).read_text("latin1"), re.S)
        ancestry, last = Ancestry(), None
        for scan, xml in zip(mzml.scans(Source(folder / name)), spectra, strict=True):
            if scan.level < 3:
                ancestry.remember(scan)
                last = scan.number if scan.level == 2 else last
                continue
            stated = int(re.search(r'spectrumRef="[^"]*scan=(\d+)', xml)[1])
            assert ancestry.ms2_of(scan) == stated
            scan.parents = ()
            assert ancestry.ms2_of(scan) == stated
            count, preceding = count + 1, preceding + (last == stated)
    assert (count, count - preceding) == (143, 109)


def test_isolation_specificity_agrees_with_openms(folder):
    experiment = pyopenms.MSExperiment()
    pyopenms.MzMLFile().load(str(folder / OPENMS), experiment)
    by_id = {spectrum.getNativeID(): spectrum for spectrum in experiment}
    ours, theirs = read(experiment).spectra, []
    for scan in ours["scan"]:
        (precursor,) = by_id[f"controllerType=0 controllerNumber=1 scan={scan}"].getPrecursors()
        survey = by_id[precursor.getMetaValue("spectrum_ref")]
        score = pyopenms.PrecursorPurity.computePrecursorPurity(survey, precursor, 20.0, True)
        theirs.append(score.signal_proportion)
    assert np.abs(ours["purity"] - theirs).mean() < 0.02


def test_three_formats_of_one_search_give_one_table(folder):
    first, *others = (
        read(folder / f"{MOUSE}.mzML", folder / f"{MOUSE}.{kind}").to_frame()
        for kind in ("pep.xml", "mzid", "idXML")
    )
    assert (first["protein"] != "").sum() == 7
    assert first.set_index("scan")["peptide"][28226] == "TDTLCLNNTEISENGSDLSQK"
    for other in others:
        pd.testing.assert_frame_equal(other, first)


def test_renumbered_identifications_are_refused(folder):
    with pytest.raises(BaciqError, match=r"wrong-scans.*belong to other spectra"):
        read(folder / f"{MOUSE}.mzML", folder / f"{MOUSE}.wrong-scans.pep.xml")


def test_mzxml_nesting_is_not_trusted(folder):
    table = read(folder / "faims_ms3.mzXML")
    assert (table.spectra["scan"].tolist(), len(table.channels)) == ([4], 18)
    assert sum(1 for _ in mzxml.scans(Source(folder / "faims_ms3.mzXML"))) == 250


@pytest.mark.parametrize("spectra", ["few_spectra.mzML", "few_spectra.consXML"])
def test_an_msgf_search_joins_its_spectra(folder, spectra):
    table = read(folder / "human_ms2" / spectra, folder / "human_ms2/few_spectra.mzid", fdr=1)
    assert (table.spectra["peptide"] != "").sum() == 30
    row = table.spectra.set_index("scan").loc[9872]
    assert row["modified"] == "[+229.1629]-ASNEDGDIK[+229.1629]"


def test_raw_and_its_mzml_have_the_same_signal_to_noise(folder):
    raw = folder / "noise/really_small.raw"
    converted = raw.with_suffix(".per_peak_noise.mzML")
    pairs = list(zip(thermo.scans(Source(raw)), mzml.scans(Source(converted)), strict=True))
    assert [a.level for a, _ in pairs] == [b.level for _, b in pairs]
    fragments = [pair for pair in pairs if pair[0].level == 2]
    assert len(fragments) == 34
    for a, b in fragments:
        np.testing.assert_allclose(
            a.intensity / a.noise_at(a.mz), b.intensity / b.noise_at(b.mz), rtol=1e-6
        )
    # The sample is unlabelled: a wide tolerance makes noise peaks stand in for reporters.
    one, other = (read(path, label="tmt6", tolerance=400) for path in (raw, converted))
    assert (one.unit, one.instrument, one.signal.any()) == ("sn", "Orbitrap Fusion", True)
    np.testing.assert_allclose(one.signal, other.signal, rtol=1e-6)
    np.testing.assert_allclose(one.spectra["purity"], other.spectra["purity"], rtol=1e-6)


def test_misread_ms_levels_are_recovered(folder):
    notes = []
    scans = list(thermo.scans(Source(folder / "noise/misread_ms_level.raw"), notes))
    # Only the two survey scans cover 500 to 1800 Th; the ETD scans that HCD triggered are MS2.
    assert [s.level for s in scans] == [1 if s.scan_range == (500, 1800) else 2 for s in scans]
    assert "recovered from the trailers" in notes[0].text


def test_coarse_noise_and_resolution_are_found(folder):
    (scan,) = mzml.scans(Source(folder / "noise/coarse_noise.mzML"))
    assert (len(scan.mz), len(scan.noise)) == (70, 40)
    assert 884.4 < scan.noise_at(np.array([85.0]))[0] < 919.2
    scans = [s for s in mzml.scans(Source(folder / "with_resolution.mzML")) if s.level == 2]
    assert (scans[0].resolution, scans[0].instrument) == (30000, "Orbitrap Exploris 480")


def test_centroids_agree_with_the_instruments(folder):
    import opentfraw

    raw = opentfraw.RawFile(str(folder / "noise/lumos.raw"))
    labels, profile = raw.centroid_labels(1), raw.profile(1)
    assert is_profile(profile[0])
    assert not is_profile(labels["mz"])
    mz, height = pick_peaks(*profile)
    strong = labels["intensity"] > 10 * labels["noise"]
    nearest = np.abs(mz - labels["mz"][strong, None]).argmin(axis=1)
    assert np.median(np.abs(mz[nearest] / labels["mz"][strong] - 1)) < 1e-6
    assert np.median(np.abs(height[nearest] / labels["intensity"][strong] - 1)) < 0.02


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("orphan_ms3.mzML", "no MS2 scans"),
        ("with_resolution.mzML", "no reporter ions"),
        ("noise/coarse_noise.mzML", "no reporter ions"),
        ("noise/really_small.per_peak_noise.mzML", "no reporter ions"),
        ("noise/really_small.raw", "no reporter ions"),
        ("noise/lumos.raw", "no reporter ions"),
        ("noise/misread_ms_level.raw", "no reporter ions"),
        (f"{MOUSE}.pep.xml", "Add the spectra"),
    ],
)
def test_files_that_cannot_be_quantified_are_refused_with_the_cause(folder, name, cause):
    with pytest.raises(BaciqError, match=f"{name.split('/')[-1]}.*{cause}"):
        read(folder / name)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_a_truncated_raw_file_is_named(folder, tmp_path, share):
    data = (folder / "noise/really_small.raw").read_bytes()
    (tmp_path / "cut.raw").write_bytes(data[: int(share * len(data))])
    with pytest.raises(BaciqError, match=r"cut\.raw is truncated or corrupt"):
        read(tmp_path / "cut.raw", label="tmt6", tolerance=400)


def test_noise_in_real_ion_trap_scans_is_not_taken_for_tmt6(folder):
    with pytest.raises(BaciqError, match="Name the kit with --label"):
        read(folder / OPENMS, method="ms2")


def test_peaks_that_the_instrument_flagged_are_left_out(folder):
    """Among them is an artefact that wanders around 178.21 Th, flagged in all scans but one."""
    import opentfraw

    raw = opentfraw.RawFile(str(folder / "noise/lumos.raw"))
    scans = list(thermo.scans(Source(folder / "noise/lumos.raw")))
    stored = np.concatenate([raw.centroid_labels(scan.number)["mz"] for scan in scans])
    kept = np.concatenate([scan.mz for scan in scans])
    assert len(stored) - len(kept) == 47
    assert [(abs(mz - 178.212) < 0.004).sum() for mz in (stored, kept)] == [14, 1]
