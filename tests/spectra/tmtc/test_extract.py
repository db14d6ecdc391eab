"""What is quantified, what is counted, and what is refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_scans import warnings_of

from baciq_ms.errors import BaciqError
from baciq_ms.simulation.tmtc_run import EIGHT_TAGS, Instrument

TAGGED = "[+229.1629]-LSEDGAVMFNK[+229.1629]"


def test_the_table(measure, unmixed):
    (scan,) = measure()
    table = unmixed([scan], label="tmt6")
    assert table.channels == ("126", "127N", "128C", "129N+130C", "131N")
    assert (table.unit, table.method, table.corrected) == ("sn", "tmtc", True)
    assert table.signal.sum() == pytest.approx(scan.intensity[scan.mz > 200].sum() / 100, rel=0.005)
    assert table.spectra.loc[0, ["run", "scan", "injection_time"]].tolist() == ["run", 1, 50]
    assert np.diag(table.covariance[0]) == pytest.approx(table.signal[0], rel=0.15)
    assert (table.resolution, warnings_of(table), table.removed) == (50_000, "", ())


def test_intensities_where_there_is_no_noise(measure, unmixed):
    (scan,) = measure()
    bare = replace(scan, noise=None)
    assert unmixed([bare]).unit == "intensity"
    assert unmixed([bare]).signal == pytest.approx(100 * unmixed([scan]).signal)
    with pytest.raises(BaciqError, match="cannot give S/N"):
        unmixed([bare], unit="sn")


def test_everything_not_quantified_is_counted(measure, unmixed):
    (good,) = measure()
    top = good.mz[good.intensity > 0.1 * good.intensity.max()].max()
    stray = good.intensity + 1e5 * (abs(good.mz - top - 1) < 0.1)
    cases = {
        "singly charged": (measure(charge=1)[0], TAGGED),
        "outside the scan range": (replace(good, scan_range=(100, top - 0.5)), TAGGED),
        "unknown modifications": (good, TAGGED.replace("M", "M[+1234.5678]")),
        "precursor mass not explained": (good, TAGGED.replace("M", "M[Oxidation]")),
        "unknown charge": (replace(good, charge=0), TAGGED),
        "ion-trap": (replace(good, filter="ITMS + c NSI"), TAGGED),
        "no isolation window": (replace(good, isolation_lower=np.nan), TAGGED),
        "miss their peptide": (replace(good, isolation_mz=good.isolation_mz + 9), TAGGED),
        "fewer than two peaks": (replace(good, mz=good.mz + 0.3), TAGGED),
        "overlapped": (replace(good, mz=good.mz + 0.05 * (good.mz == top)), TAGGED),
        "misfit above 0.05": (replace(good, intensity=stray), TAGGED),
        "unidentified": (good, ""),
        "other than TMT": (measure([1], Instrument("TMTpro"), tags=["126"])[0], "LSEDGAVMFNK"),
        "kept": (good, TAGGED),
    }
    scans = [replace(scan, number=number) for number, (scan, _) in enumerate(cases.values())]
    table = unmixed(scans, [modified for _, modified in cases.values()])
    assert table.spectra["scan"].tolist() == [len(cases) - 1]
    for reason in list(cases)[:-1]:
        assert [removal.count for removal in table.removed if reason in removal.reason] == [1]
    assert len(unmixed([replace(good, intensity=stray)], max_misfit=2)) == 1


def test_a_molecule_one_dalton_off_is_measured_where_it_is(measure, unmixed):
    scans = measure([1, 2, 3, 4, 5], Instrument(window=2), sequence="LSEDGAVMFDK", ions=10**6)
    table = unmixed(scans)  # searched as N, without deamidation
    assert table.signal[0] / table.signal.sum() == pytest.approx(np.arange(1, 6) / 15, abs=0.01)
    assert "1 of 1 clusters lie at the precursor's mass" in warnings_of(table)


def test_tags_that_share_a_channel_are_named(measure, unmixed):
    table = unmixed(measure([1, 1, 1], tags=["126", "127C", "131N"]))
    assert "only measure as sums: 126+127C." in warnings_of(table)
    assert table.signal[0, 0] / table.signal[0, -1] == pytest.approx(2, rel=0.1)


def test_a_tag_outside_the_kit_warns(measure, unmixed):
    scans = measure([1] * 9, Instrument("TMTpro"), tags=[*EIGHT_TAGS, "135N"])
    table = unmixed(scans, "LSEDGAVMFNK", label="tmt16", max_misfit=2)
    assert "135N, which tmt16 lacks" in warnings_of(table)


def test_an_unknown_scan_range_warns(measure, unmixed):
    scan = replace(measure()[0], scan_range=(np.nan, np.nan))
    assert "scan range" in warnings_of(unmixed([scan]))


def curve(offset, transmission):
    return {"transmission": pd.DataFrame({"offset": offset, "transmission": transmission})}


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"label": "tmt35"}, "works with the kits"),
        ({}, {"label": "itraq4"}, "works with the kits"),
        ({}, {"label": "tmt16"}, "carry TMT tags"),
        ({"isolation_upper": np.nan}, {}, "--window"),
        ({}, {"impurities": pd.DataFrame({"tag": [114, 115], "+1": [6, 5]})}, "not describe a TMT"),
        ({"scan_range": (100, 500)}, {}, "outside the scan range: 1"),
        ({"mz": np.empty(0), "intensity": np.empty(0)}, {}, "fewer than two peaks: 1"),
        ({"filter": "ITMS"}, {}, "ion-trap scans"),
        ({}, {"transmission": pd.DataFrame({"mz": [1], "y": [1]})}, "offset, transmission"),
        ({}, curve([499.8, 500.2], [1, 1]), "both sides of 0"),
        ({}, curve([-1, 1], [1, -1]), "0 or more"),
        ({}, curve([-1, 1], [1, np.nan]), "0 or more"),
        ({}, curve([-1, 1], [0, 0]), "no curve"),
        ({}, curve([-1, 1, 1], [0, 1, 0]), "no curve"),
    ],
)
def test_refusals(measure, unmixed, changes, options, message):
    with pytest.raises(BaciqError, match=message):
        unmixed([replace(measure()[0], **changes)], **options)


def test_the_first_six_plex_kit_is_known_by_its_clusters(measure, unmixed):
    """Its 127 has the reporter of 127C, and a complement one neutron lighter."""
    tags, amounts = ("126", "127old", "128C", "129C", "130C", "131N"), (10, 5, 1, 1, 5, 10)
    scans = measure(amounts, tags=tags, ions=10**5, scans=5)
    for label in (None, "tmt6", "tmt6old"):
        table = unmixed(scans, label=label)
        assert table.channels == ("126", "127C", "128C", "129C+130C", "131N")
        total = table.signal.sum(axis=0)
        assert total / total[0] == pytest.approx([1, 0.5, 0.1, 0.6, 1], rel=0.05)
    assert "clusters and the reporter ions disagree" in warnings_of(unmixed(scans, label="tmt10"))
