from dataclasses import replace

import numpy as np
import pytest
from made_scans import extracted, reporter_scans, warnings_of

from baciq_ms import BaciqError
from baciq_ms.channels import LABELS
from baciq_ms.spectra.centroids import centroided
from baciq_ms.spectra.reporters import tag_mz
from baciq_ms.spectra.scan import Scan


@pytest.mark.parametrize("kit", LABELS)
def test_each_kit_is_detected_and_read_exactly(kit):
    scans, signal = reporter_scans(kit)
    table = extracted(scans)
    assert table.channels == LABELS[kit]
    np.testing.assert_array_equal(table.signal, signal)
    assert (table.unit, table.method, table.notes) == ("intensity", "ms2", ())


@pytest.mark.parametrize(
    ("levels", "kit"),
    [
        ([1] * 10 + [0.03, 0.03] + [0] * 4, "tmt10"),  # the isotopes of 130C and 131N
        ([1] * 10 + [0.15, 0.03] + [0] * 4, "tmt11"),
        ([1, 1, 0.09, 0.08, 1, 1, 0.06, 0.05, 1, 1, 0.03, 0.03] + [0] * 4, "tmt6"),
        ([200, 1, 18] + [1] * 13, "tmt16"),  # a carrier
        ([0, 0] + [1] * 14, "tmt16"),
    ],
)
def test_impurities_and_unused_channels_do_not_mislead_detection(levels, kit):
    assert extracted(reporter_scans("tmt16", levels=levels)[0]).channels == LABELS[kit]


def test_a_named_kit_wins_with_a_warning_if_it_leaves_tags_out():
    table = extracted(reporter_scans("tmt16")[0], label="tmt10")
    assert table.channels == LABELS["tmt10"]
    assert "shows the tags of tmt16" in warnings_of(table)


def test_one_peak_feeds_one_channel_however_wide_the_tolerance():
    scans, signal = reporter_scans(levels=[1, 1, 0, 1, 1, 0, 1, 1, 1, 1])
    np.testing.assert_array_equal(extracted(scans, label="tmt10", tolerance=20).signal, signal)


@pytest.mark.parametrize(("kit", "shift"), [("tmt10", 0.004), ("tmt35", -0.002), ("itraq4", 0.008)])
def test_a_calibration_error_is_measured_and_allowed_for(kit, shift):
    scans, signal = reporter_scans(kit, shift=shift)
    np.testing.assert_array_equal(extracted(scans).signal, signal)


@pytest.mark.parametrize("label", [None, "tmt10"])
def test_merged_n_and_c_peaks_are_refused(label):
    scans, _ = reporter_scans(count=40)
    for scan in scans:
        mass = np.rint(scan.mz).astype(int) - 126
        total = np.bincount(mass, scan.intensity)
        scan.mz, scan.intensity = np.bincount(mass, scan.mz * scan.intensity) / total, total
    with pytest.raises(BaciqError, match="not resolved"):
        extracted(scans, label=label)


def test_an_ion_trap_reads_tmt6_but_not_tmt10():
    scans, signal = reporter_scans("tmt6", error=0.05, filter="ITMS + c NSI d Full ms2 500.00@pqd")
    table = extracted(scans)
    np.testing.assert_array_equal(table.signal, signal)
    assert "cannot tell N tags from C tags" in warnings_of(table)
    with pytest.raises(BaciqError, match="6 mTh apart"):
        extracted(scans, label="tmt10")


@pytest.mark.parametrize("label", [None, "tmt10"])
def test_a_run_without_reporters_is_an_error_with_likely_causes(label):
    with pytest.raises(BaciqError, match=r"run\.mzML.*no reporter ions.*not labelled"):
        extracted(reporter_scans(shift=-0.035)[0], label=label)


def test_a_few_scans_without_noise_are_dropped_and_many_turn_the_file_to_intensities():
    scans, signal = reporter_scans(count=40, noise=100)
    scans[0].noise = None
    table = extracted(scans)
    np.testing.assert_allclose(table.signal, signal[1:] / 100)
    assert [(r.reason, r.count) for r in table.removed] == [("scans without noise", 1)]
    for scan in scans[:10]:
        scan.noise = None
    table = extracted(scans)
    np.testing.assert_array_equal(table.signal, signal)
    assert (table.unit, table.spectra["injection_time"][0]) == ("intensity", 50)
    with pytest.raises(BaciqError, match="cannot give S/N"):
        extracted(scans, unit="sn")


def test_a_profile_gives_the_heights_of_its_peaks():
    scans, signal = reporter_scans(count=6)
    for scan in scans:
        grid = (np.arange(126, 132)[:, None] + np.arange(0.11, 0.16, 0.0006)).ravel()
        shapes = np.exp(-0.5 * ((grid[:, None] - scan.mz) / 0.0009) ** 2)
        scan.mz, scan.intensity, scan.centroided = grid, (shapes @ scan.intensity).round(2), None
    np.testing.assert_allclose(extracted(scans).signal, signal, rtol=1e-4)


@pytest.mark.parametrize("kit", ["tmt6", "tmt10", "tmt35"])
def test_centroids_marked_as_profile_are_left_alone(kit):
    mz = tag_mz(LABELS[kit])
    scan = Scan(number=1, level=2, mz=mz, intensity=np.arange(1.0, len(mz) + 1), centroided=False)
    np.testing.assert_array_equal(centroided(scan).mz, mz)


def ms2(number, mz, voltage=-40):
    text = f"ITMS + c NSI cv={voltage}.00 d Full ms2 {mz:.4f}@cid35.00 [150-1000]"
    return Scan(number=number, level=2, mz=np.empty(0), intensity=np.empty(0), filter=text)


def ms3(number, mz, voltage=-40, **fields):
    text = f"FTMS + c NSI cv={voltage}.00 Full ms3 {mz:.4f}@cid35.00 400.1@hcd55.00 [100-500]"
    return replace(reporter_scans()[0][0], number=number, level=3, filter=text, **fields)


@pytest.mark.parametrize(
    ("child", "parent"),
    [
        (ms3(20, 500.1234), 12),  # the latest with that m/z
        (ms3(20, 500.1234, parents=(1, 11)), 11),  # a reference to an MS2 comes first
        (ms3(20, 500.1234, parents=(1,)), 12),  # one to the MS1 does not count
        (ms3(20, 500.1234, parents=(15,)), 12),  # nor one that the filter contradicts
        (ms3(20, 500.1234, voltage=-60), 13),
        (ms3(20, 500.1262), 14),
    ],
)
def test_an_ms3_finds_its_own_ms2(child, parent):
    earlier = [ms2(11, 500.1234), ms2(12, 500.1234), ms2(13, 500.1234, -60), ms2(14, 500.1262)]
    table = extracted([*earlier, ms2(15, 700.5), child, ms3(21, 999.9)])
    assert table.spectra["scan"].tolist() == [parent]
    assert (table.linked, table.ms3_scans, table.removed[0].count) == (1, 2, 1)


def test_two_ms3_scans_of_one_ms2_add_their_ions():
    first, second = ms3(2, 500), ms3(3, 500, injection_time=150.0)
    second.intensity = 3 * second.intensity
    table = extracted([ms2(1, 500), first, second])
    ions = table.signal[0] * table.spectra["injection_time"][0]
    np.testing.assert_allclose(ions, 50 * first.intensity + 150 * second.intensity)


def test_purity_comes_from_the_ms1_at_the_same_voltage():
    def survey(number, voltage, other):
        mz, intensity = np.array([499.0, 500.0, 500.2, 500.5017]), np.array([99, 4, other, 2.0])
        return Scan(number=number, level=1, mz=mz, intensity=intensity, voltage=voltage)

    window = {"isolation_lower": 0.7, "isolation_upper": 0.7, "voltage": -40}
    scans = [replace(scan, number=scan.number + 2) for scan in reporter_scans(**window)[0]]
    purity = extracted([survey(1, -40, 2), survey(2, -60, 50), *scans]).spectra["purity"]
    assert purity[0] == 0.75
    assert purity[1:].isna().all()  # the MS1 shows nothing in their windows


@pytest.mark.parametrize(
    ("scans", "options", "cause"),
    [
        ([ms3(1, 500)], {}, "no MS2 scans"),
        ([ms2(1, 600), ms3(2, 500)], {}, "none of the 1 MS3 scans can be linked"),
        (reporter_scans()[0], {"method": "ms3"}, "no MS3 scans"),
        (reporter_scans()[0] * 2, {}, "more than one MS2 scan numbered 1"),
    ],
)
def test_unusable_runs_are_refused(scans, options, cause):
    with pytest.raises(BaciqError, match=cause):
        extracted(scans, **options)


@pytest.mark.parametrize("shift", [0.0012, 0.003, -0.004])
@pytest.mark.parametrize(("count", "first"), [(3, 1), (12, 0)])
def test_a_calibration_error_is_found_in_few_scans_and_without_126(shift, count, first):
    scans, signal = reporter_scans("tmt16", count, shift=shift, levels=[first] + [1] * 15)
    np.testing.assert_array_equal(extracted(scans).signal, signal)


def test_deuterated_tags_alone_are_not_taken_for_a_calibration_error():
    scans, signal = reporter_scans("tmt35", levels=["D" in tag for tag in LABELS["tmt35"]])
    np.testing.assert_array_equal(extracted(scans).signal, signal)


@pytest.mark.parametrize(("kit", "error"), [("itraq8", 0.01), ("itraq4", 0.02), ("tmt6", 0.05)])
def test_a_coarse_analyser_that_the_file_does_not_name_loses_no_reporters(kit, error):
    scans, signal = reporter_scans(kit, count=100, error=error)
    assert (extracted(scans, label=kit).signal == signal).mean() > 0.99


def test_a_named_kit_that_shows_only_by_chance_draws_a_warning():
    scans, _ = reporter_scans("tmt6", count=100, error=0.3)
    assert "hardly any reporters" in warnings_of(extracted(scans, label="tmt6"))
