"""Layouts of other versions of the programs, filled with made-up values."""

import numpy as np
import pandas as pd
import pytest
from table_files import SIGNAL, TAGS, discoverer, evidence, fragpipe, gygi, plain, save, warnings_of

from baciq_ms import BaciqError, read
from baciq_ms.channels import LABELS
from baciq_ms.files.lot_sheet import read_impurities


def with_channels(frame, headers):
    signal = np.random.default_rng(0).lognormal(5, 1, (len(frame), len(headers))).round(1)
    return pd.concat([frame, pd.DataFrame(signal, columns=headers)], axis=1), signal


@pytest.mark.parametrize("header", ["Intensity s{}", "Reporter intensity {}"])
def test_deuterated_tags_are_never_named_by_position(header):
    start = fragpipe().iloc[:, :-6] if header[0] == "I" else evidence().iloc[:, :-18]
    frame, _ = with_channels(start, [header.format(n) for n in range(1, 36)])
    with pytest.raises(BaciqError, match="order those of tmt35 differently"):
        read(frame, label="tmt35")
    assert len(read(frame).channels) == 35


def test_deuterated_tags_in_the_headers_may_come_in_any_order():
    tags = sorted(LABELS["tmt35"], key=lambda tag: "D" in tag)
    frame, signal = with_channels(
        fragpipe().iloc[:, :-6], [f"{'ab'[n % 2]}_{tag}" for n, tag in enumerate(tags)]
    )
    table = read(frame, label="tmt35")
    np.testing.assert_array_equal(table.signal, signal[:, [tags.index(t) for t in table.channels]])


def test_numbered_samples_are_not_positions_or_tags():
    np.testing.assert_array_equal(read(fragpipe(list("312654")), label="tmt6").signal, SIGNAL)
    patients = tuple(f"Patient_{n}" for n in (131, 126, 128, 114, 119, 130))
    assert read(fragpipe(patients)).channels == patients


def test_philosophers_table_for_msstats():
    frame = fragpipe([f"Channel {tag}" for tag in TAGS])
    table = read(frame.rename(columns={"Protein": "Protein.Accessions"}))
    assert (table.channels, table.spectra["protein"][0]) == (TAGS, "P1")


@pytest.mark.parametrize("sample", ["120 min", "Migration", "Control"])
@pytest.mark.parametrize("others", ["Abundance: {}", "Abundance: F1: {}, Sample"])
def test_a_samples_name_does_not_hide_its_abundance(sample, others):
    names = {f"Abundance: {tag}": others.format(tag) for tag in TAGS}
    names["Abundance: 127N"] = f"Abundance: F1: 127N, {sample}"
    table = read(discoverer().rename(columns=names).assign(**{"Abundance Ratio 127C": 1.0}))
    assert table.channels == TAGS
    np.testing.assert_allclose(table.signal, SIGNAL)


def test_middle_confidence_is_medium():
    assert len(read(discoverer().assign(Confidence=["High", "Middle", "Medium", "High"]))) == 2


def test_labels_out_of_order_in_mqpar(tmp_path):
    labels = "".join(f"<i><internalLabel>TMT6plex-Lys{t}</internalLabel></i>" for t in TAGS[::-1])
    text = f"<MaxQuantParams><isobaricLabels>{labels}</isobaricLabels></MaxQuantParams>"
    (tmp_path / "mqpar.xml").write_text(text)
    table = read(save(evidence(), tmp_path / "evidence.txt"))
    np.testing.assert_array_equal(table.signal, SIGNAL[:, ::-1])
    assert "channel.N is not" in warnings_of(table)


@pytest.mark.parametrize("kind", ["Sn", "Adjusted Intensity"])
def test_a_full_gygi_export(kind):
    extra = {"RunID": 77, "SrchName": "liver", "Class": "Set1", "Redun": 0, "Trypticity": 2}
    frame = gygi().rename(columns=lambda name: name.replace("Sn", kind))
    table = read(frame.assign(**extra, **{"127nto126": 1.5, "&#916;Corr": 0.3}))
    assert table.spectra.loc[0, ["run", "plex", "scan"]].tolist() == ["liver", "Set1", 11]
    assert (table.channels, warnings_of(table)) == (TAGS, "")


def test_gygi_sums_and_plexes_side_by_side():
    start = plain().iloc[:, :2]
    sums = [f"default~rq_{tag}_sn {kind}" for kind in ("sum", "scaled") for tag in TAGS]
    with pytest.raises(BaciqError, match="summed or scaled"):
        read(with_channels(start, sums)[0])
    with pytest.raises(BaciqError, match="protein or site"):
        read(gygi().assign(**{"Site Position": 12, "Num Quant": 3}))
    sets = [f"Set{n}~rq_{tag}_sn" for n in (1, 2) for tag in TAGS]
    assert "side by side" in warnings_of(read(with_channels(start, sets)[0]))


def test_early_sage(tmp_path):
    scans = pd.DataFrame({"file": "a.mzML", "scannr": ["scan=1", "scan=2"]})
    quant, signal = with_channels(scans, [f"tmt_{n}" for n in range(1, 7)])
    save(quant, tmp_path / "quant.tsv")
    results = scans.assign(peptide=["AK", "CK"], proteins="P1", spectrum_fdr=0)
    save(results.rename(columns={"file": "filename"}), tmp_path / "results.sage.tsv")
    np.testing.assert_array_equal(read(tmp_path, unit="sn").signal, signal)


@pytest.mark.parametrize(
    ("minus", "plus"),
    [("CF -1 [%]", "CF +1 [%]"), ("-1 (-13C)", "+1 (+13C)"), ("Correction factor -1", "+1")],
)
def test_lot_sheets_with_longer_headings_and_bare_targets(minus, plus):
    tags = LABELS["tmt10"]
    heavier = [f"5% ({int(tag[:3]) + 1})" if tag < "130" else "5%" for tag in tags]
    found = read_impurities(pd.DataFrame({"Tag": tags, minus: "1%", plus: heavier}))
    usual = read_impurities(pd.DataFrame({"Tag": tags, "-1": "1%", "+1": "5%"}))
    np.testing.assert_allclose(found.shares, usual.shares)
