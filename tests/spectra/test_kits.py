"""Kits that are hard to tell, and the user's own."""

import numpy as np
import pandas as pd
import pytest
from made_scans import extracted, reporter_scans, warnings_of

from baciq_ms import BaciqError, read
from baciq_ms.channels import LABELS, find_channel
from baciq_ms.simulation.spectra_files import write_mzml

TRAP = "ITMS + c NSI d Full ms2 500.00@cid"
#: Twelve tags at four nominal masses, as close as DiLeu's.
OWN = pd.DataFrame(
    {
        "channel": [f"t{n}" for n in range(12)],
        "m/z": np.array(
            [0, 6.3, 1003.4, 1009.7, 1015.5, 2006.7, 2012.6, 2018.9, 3010, 3015.9, 3022.2, 3028.1]
        )
        / 1000
        + 85.1,
    }
)


def test_the_first_six_plex_kit_answers_to_tmt6_and_to_bare_numbers():
    scans, signal = reporter_scans("tmt6old")
    table = extracted(scans, label="tmt6")
    np.testing.assert_array_equal(table.signal, signal)
    assert not warnings_of(table)
    assert [find_channel(f"TMT{n}", table.channels) for n in range(126, 132)] == list(range(6))
    assert find_channel("127N", table.channels) is None
    assert find_channel("127", LABELS["tmt10"]) == 1


@pytest.mark.parametrize("error", [0.0007, 0.0013, 0.002, 0.005, 0.02])
@pytest.mark.parametrize("kit", ["tmt16", "tmt18"])
def test_tmtpro_in_a_tof_is_never_taken_for_tmt6(kit, error):
    scans, _ = reporter_scans(kit, count=200)
    rng = np.random.default_rng(0)
    for scan in scans:
        mass = np.rint(scan.mz).astype(int) - 126
        total = np.bincount(mass, scan.intensity)
        scan.mz = np.bincount(mass, scan.mz * scan.intensity) / total
        scan.mz, scan.intensity = scan.mz + rng.normal(0, error, len(total)), total
    with pytest.raises(BaciqError, match=r"--label.*--reporter-masses"):
        extracted(scans)


@pytest.mark.parametrize("first_mz", [100, 112, 125.6])
@pytest.mark.parametrize("peaks", [3, 10, 40])
def test_noise_in_an_ion_trap_is_no_kit(first_mz, peaks):
    scans, _ = reporter_scans(count=300, filter=TRAP)
    rng = np.random.default_rng(1)
    for scan in scans:  # chemical noise lies just above whole masses, as the tags do
        mz = np.sort(rng.integers(100, 140, peaks) + rng.normal(0.1, 0.1, peaks))
        scan.mz = mz[mz > first_mz]
        scan.intensity = rng.lognormal(3, 1, len(scan.mz))
    with pytest.raises(BaciqError, match="--label"):
        extracted(scans)
    assert "hardly any reporters" in warnings_of(extracted(scans, label="tmt6"))


def test_immonium_ions_in_an_ion_trap_are_no_kit():
    scans, _ = reporter_scans(count=50, filter=TRAP)
    for scan in scans:
        scan.mz, scan.intensity = np.array([129.10, 130.09, 131.1]), np.array([900.0, 700, 200])
    with pytest.raises(BaciqError, match="Name the kit with --label"):
        extracted(scans)


def own_scans(shift=0.0):
    scans, _ = reporter_scans(count=30)
    signal = np.random.default_rng(2).integers(1000, 9000, (30, len(OWN))).astype(float)
    for scan, row in zip(scans, signal, strict=True):
        scan.mz, scan.intensity = OWN["m/z"].to_numpy() + shift, row
    return scans, signal


@pytest.mark.parametrize("shift", [0, 0.0025])
def test_reporter_masses_from_a_file(tmp_path, shift):
    scans, signal = own_scans(shift)
    for name in "ab":
        write_mzml(tmp_path / f"{name}.mzML", scans)
    OWN[::-1].to_csv(tmp_path / "tags.csv", index=False)
    table = read(*sorted(tmp_path.glob("*.mzML")), reporter_masses=tmp_path / "tags.csv", jobs=1)
    assert table.channels == tuple(OWN["channel"])
    np.testing.assert_array_equal(table.signal, np.vstack([signal, signal]))
    assert not warnings_of(table)


def test_a_mistyped_mass_is_named():
    masses = OWN.assign(**{"m/z": OWN["m/z"].mask(OWN.index == 11, 89.3)})
    assert "reporters of t11" in warnings_of(extracted(own_scans()[0], reporter_masses=masses))


@pytest.mark.parametrize(
    ("masses", "options", "cause"),
    [
        (OWN[["channel"]], {}, "mz"),
        (OWN.assign(channel="a"), {}, "differ in name"),
        (OWN.assign(**{"m/z": 115.1}), {}, "by at least 1 mTh"),
        (OWN.assign(**{"m/z": np.arange(12)}), {}, "an m/z from 50"),
        (OWN, {"label": "tmt10"}, "neither --label"),
    ],
)
def test_unusable_masses_are_refused(masses, options, cause):
    with pytest.raises(BaciqError, match=cause):
        extracted(own_scans()[0], reporter_masses=masses, **options)


def test_the_first_kit_takes_a_sheet_with_bare_numbers(tmp_path):
    scans, signal = reporter_scans("tmt6old")
    write_mzml(tmp_path / "a.mzML", scans)
    sheet = pd.DataFrame({"tag": range(126, 132), "-1": 0, "+1": [0, 10, 0, 0, 0, 0]})
    corrected = read(tmp_path / "a.mzML", impurities=sheet).signal
    np.testing.assert_allclose(corrected[:, 1], signal[:, 1] / 0.9)
    np.testing.assert_allclose(corrected[:, 2], signal[:, 2] - signal[:, 1] / 9)
