"""Seeded properties: the form of a table changes nothing, and damage gives a message."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import table_files as tables

from baciq_ms import BaciqError, Settings, read
from baciq_ms.files import decoding, delimited
from baciq_ms.files.lot_sheet import read_impurities
from baciq_ms.prepare.filters import filter_spectra
from baciq_ms.reading.lists import read_names


def _named(layout):
    return layout(tables.TAGS) if layout is tables.fragpipe else layout()


@pytest.mark.parametrize("layout", tables.LAYOUTS + tables.FURTHER)
def test_every_dialect_gives_the_same_table(layout, tmp_path):
    frame = _named(layout)
    expected = read(frame, unit="sn")
    np.testing.assert_allclose(expected.signal, tables.SIGNAL)
    for seed in range(20):
        path = tmp_path / f"{seed}.dat"
        path.write_bytes(tables.in_some_dialect(frame, np.random.default_rng([seed, frame.size])))
        table = read(path, unit="sn")
        assert table.channels == tables.TAGS, seed
        np.testing.assert_allclose(table.signal, tables.SIGNAL, err_msg=f"seed {seed}")
        pd.testing.assert_frame_equal(table.spectra, expected.spectra, obj=f"seed {seed}")


def _mangled(data, random):
    for _ in range(random.integers(1, 4)):
        start = random.integers(len(data) + 1)
        stop = start + random.choice([0, 1, 5, 60, 10**6], p=[0.3, 0.3, 0.2, 0.1, 0.1])
        junk = [b"", b'"', b"\n", b"\t", b",", b";", b"-", b"e999", b"\0", b"9" * 30, b".", b"("]
        junk += [random.bytes(3), data[: random.integers(80)]]
        data = data[:start] + junk[random.integers(len(junk))] + data[stop:]
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", tables.LAYOUTS + tables.FURTHER)
def test_a_mangled_file_is_read_or_refused_by_name(layout, tmp_path):
    frame, path, refused = layout(), tmp_path / "mangled.txt", 0
    for seed in range(40):
        random = np.random.default_rng([seed, frame.size])
        clean = frame.to_csv(sep="\t", index=False).encode()
        path.write_bytes(
            _mangled(clean if seed % 2 else tables.in_some_dialect(frame, random), random)
        )
        try:
            assert np.isfinite(read(path).signal).all()
        except BaciqError as error:
            assert path.name in str(error), seed
            refused += 1
    assert 0 < refused < 40


@pytest.mark.parametrize("layout", tables.LAYOUTS)
def test_any_one_column_may_be_missing(layout):
    frame = _named(layout)
    for header in frame:
        try:
            table = read(frame.drop(columns=header), unit="sn")
        except BaciqError as error:
            assert re.search("protein|reference|spectrum|channel|intensity", header, re.I), error
        else:
            assert table.spectra["protein"][0] == "P1" or header == "Spectrum"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", tables.LAYOUTS + tables.FURTHER)
def test_odd_cells_and_absent_columns_give_a_table_or_a_message(layout):
    odd = [
        "",
        "NA",
        "-1",
        "1e400",
        "(",
        "[",
        "]-",
        "a;b",
        "\n",
        "x" * 3000,
        "9" * 30,
        "²",
        "pS",
        "%s",
    ]
    for seed in range(15):
        random = np.random.default_rng([seed, layout().size])
        frame = layout().astype(object)
        for column in random.choice(frame.shape[1], 3):
            rows = random.random(len(frame)) < random.choice([0.3, 1])
            frame.iloc[rows, column] = random.choice(odd)
        frame = frame.loc[:, random.random(frame.shape[1]) > 0.1]
        with suppress(BaciqError):
            table = read(frame)
            assert np.isfinite(table.signal).all()
            filter_spectra(table, table.signal.sum(axis=1), Settings())


LOT_SHEET = b"Tag,-2,-1,+1,+2\n126,0,0,8.1 (127C),0\n127N,0,0.4,7%,0\n127C,0,1,6,0\n"
MATRIX = b"\t114\t115\t116\n114\t0.9\t0.1\t0\n115\t0.02\t0.9\t0.08\n116\t0\t0.1\t0.9\n"
MQPAR = (
    b"<MaxQuantParams><isobaricLabels><IsobaricLabelInfo><internalLabel>TMT6plex-Lys126"
    b"</internalLabel><correctionFactorP1>5</correctionFactorP1></IsobaricLabelInfo>"
    b"</isobaricLabels></MaxQuantParams>"
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("parser", "clean"),
    [
        (read, tables.mascot().encode()),
        (read_names, b"# bait\nProtein,gene\nP1,a\nP2;P3,b\n"),
        (read_names, b"P1\nP2\n"),
        *((read_impurities, sheet) for sheet in (LOT_SHEET, MATRIX, MQPAR)),
    ],
    ids=["mascot", "headed list", "list", "lot sheet", "matrix", "mqpar"],
)
def test_other_parsers_give_a_result_or_a_message(parser, clean, tmp_path):
    path, refused = tmp_path / "mangled.txt", 0
    for seed in range(120):
        path.write_bytes(_mangled(clean, np.random.default_rng([seed, len(clean)])))
        try:
            parser(path)
        except BaciqError as error:
            assert path.name in str(error), seed
            refused += 1
    assert 0 < refused < 120


@pytest.mark.filterwarnings("error")
def test_any_of_masics_files_may_be_mangled(tmp_path):
    for seed in range(45):
        tables.masic(tmp_path)
        path = sorted(tmp_path.iterdir())[seed % 3]
        path.write_bytes(_mangled(path.read_bytes(), np.random.default_rng(seed)))
        with suppress(BaciqError):
            assert np.isfinite(read(tmp_path).signal).all()


@pytest.mark.parametrize("size", [13, 301])
def test_the_size_of_blocks_changes_nothing(size, tmp_path, monkeypatch):
    frame = pd.concat([tables.discoverer()] * 3, ignore_index=True)
    expected = read(frame)
    blocks = decoding.text_blocks
    monkeypatch.setattr(
        delimited, "text_blocks", lambda source, notes, *_: blocks(source, notes, size)
    )
    path = tmp_path / "blocks.txt"
    for seed in range(8):
        path.write_bytes(tables.in_some_dialect(frame, np.random.default_rng(seed)))
        table = read(path)
        np.testing.assert_allclose(table.signal, expected.signal)
        pd.testing.assert_frame_equal(table.spectra, expected.spectra)
    frame["Master Protein Descriptions"] = 'two\nlines, "quoted"'
    frame.to_csv(path, index=False)
    assert list(read(path).spectra["description"]) == ['two\nlines, "quoted"'] * 12
