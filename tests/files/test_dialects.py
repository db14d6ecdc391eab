"""Seeded properties: the form of a table changes nothing, and damage gives a message."""

import re

import numpy as np
import pandas as pd
import pytest
import table_files as tables

from baciq_ms import BaciqError, read
from baciq_ms.files import decoding, delimited


def _named(layout):
    return layout(tables.TAGS) if layout is tables.fragpipe else layout()


@pytest.mark.parametrize("layout", tables.LAYOUTS)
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
@pytest.mark.parametrize("layout", tables.LAYOUTS)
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
