"""Several inputs at once, adapters from outside, and convert."""

import gzip
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import table_files as tables
from table_files import SIGNAL, TAGS, said_by, save, warnings_of

from baciq_ms import BaciqError, SpectrumTable, read
from baciq_ms.reading import registry


def test_a_file_counts_once_however_it_comes_again(tmp_path):
    path = save(tables.evidence(), tmp_path / "txt" / "evidence.txt")
    (tmp_path / "copy.gz").write_bytes(gzip.compress(path.read_bytes()))
    for again in (path, tmp_path / "copy.gz", path.parent):
        table = read(path, again)
        assert len(table) == 4
        assert "once" in warnings_of(table)


def test_a_scan_that_two_inputs_report_counts_once():
    frame = tables.discoverer()
    later = frame.iloc[1:].assign(**{"Abundance: 126": 3.0})
    table = read(frame.iloc[:3], later)
    assert list(table.spectra["scan"]) == [11, 12, 13, 14]
    assert list(table.signal[:, 0]) == [*SIGNAL[:3, 0], 3]
    assert [removal.count for removal in table.removed] == [2]


def test_file_ids_of_two_exports_are_different_runs_and_plexes(tmp_path):
    frame = tables.discoverer().drop(columns="Spectrum File")
    other = frame.assign(**{"Annotated Sequence": "WWK"})
    table = read(save(frame, tmp_path / "a.txt"), save(other, tmp_path / "b.txt"))
    assert list(table.spectra["run"]) == ["F2.7"] * 4 + ["b_F2.7"] * 4
    assert list(table.spectra["plex"].unique()) == ["F2", "b_F2"]


def test_different_channels_give_the_union_in_separate_plexes(tmp_path):
    first = save(tables.plain().drop(columns="126"), tmp_path / "a" / "psm.txt")
    second = save(tables.plain().iloc[:, :4], tmp_path / "b" / "psm.txt")
    table = read([first, second], unit="sn")
    assert table.channels == TAGS
    np.testing.assert_array_equal(table.signal[:4, 1:], SIGNAL[:, 1:])
    np.testing.assert_array_equal(table.signal[4:, :2], SIGNAL[:, :2])
    assert not table.signal[:4, 0].any()
    assert not table.signal[4:, 2:].any()
    assert list(table.spectra["plex"].unique()) == list(table.spectra["run"].unique()) == ["a", "b"]
    assert "differ in their channels" in warnings_of(table)
    assert [len(origin.sha256) for origin in table.origins] == [64, 64]


def test_sn_and_intensities_do_not_mix():
    with pytest.raises(BaciqError, match=r"holds S/N but .* holds intensities"):
        read(tables.evidence(), tables.discoverer())


def test_what_is_no_input(tmp_path):
    for inputs, message in [
        ([], "No input"),
        ([tmp_path / "absent.txt"], "absent.txt does not exist"),
        ([tmp_path], "folder without results"),
        ([42], "the int is of an unknown format"),
    ]:
        with pytest.raises(BaciqError, match=message):
            read(*inputs)
    (tmp_path / "posterior.h5").write_bytes(b"\x89HDF\r\n\x1a\n\0\0")
    with pytest.raises(BaciqError, match=r"posterior.h5 is an HDF5 archive.* baciq-ms reanalyze"):
        read(tmp_path / "posterior.h5")


def test_a_table_is_read_without_the_heavy_libraries(tmp_path):
    code = (
        "import sys, baciq_ms; baciq_ms.read(sys.argv[1]); "
        "print({'pyopenms', 'pyteomics', 'lxml', 'scipy', 'openpyxl'} & set(sys.modules))"
    )
    path = save(tables.plain(), tmp_path / "plain.tsv")
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True) == "set()\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with one adapter where Python finds it, as pip would."""

    def put(name, code):
        (tmp_path / f"{name}.py").write_text(code)
        record = tmp_path / f"{name}-1.0.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (record / "entry_points.txt").write_text(f"[baciq_ms.adapters]\n{name} = {name}\n")
        monkeypatch.syspath_prepend(tmp_path)
        registry.installed.cache_clear()

    yield put
    registry.installed.cache_clear()


def test_the_manuals_adapter_works_from_another_package(install, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "adapters.md").read_text()
    install("acme_adapter", re.findall(r"```python\n(.*?)```", page, re.S)[1])
    (tmp_path / "acme.csv").write_text(re.search(r"```text\n(.*?)```", page, re.S)[1])
    table = read(tmp_path / "acme.csv")
    assert (table.origins[0].format, table.channels) == ("acme_adapter", ("126", "127N"))
    assert table.signal.tolist() == [[41.5, 80.25], [12.0, 0.0]]
    assert list(table.spectra["run"]) == ["liver", "liver"]
    assert read(tables.discoverer()).origins[0].format == "discoverer"


def test_the_manuals_format_works_from_another_package(install):
    page = (Path(__file__).parents[2] / "docs" / "adapters.md").read_text()
    install("acme_format", re.search(r"```python\n(.*?)```", page, re.S)[1])
    columns = {"Acme Hit": "P1", "Acme Scan": [7, 8], "Acme FDR": [0, 0.5]}
    table = read(pd.DataFrame(columns | {"Height 126": 4.5, "Height 127N": 9}))
    assert (table.signal.tolist(), table.unit, table.spectra["scan"][0]) == ([[4.5, 9]], "sn", 7)


@pytest.mark.parametrize(
    ("name", "code", "cause"),
    [
        ("no_import", "import absent_library", "absent_library"),
        ("no_kind", "detect = read = len", "KIND"),
        ("bad_detect", "KIND = 'table'\ndetect = read = lambda source: 1 / 0", "ZeroDivision"),
    ],
)
def test_a_broken_adapter_is_named_and_stops_no_other(install, name, code, cause):
    install(name, code)
    assert re.search(f"{name} .*{cause}", warnings_of(read(tables.discoverer())))
    with pytest.raises(BaciqError, match=f"unknown format.*{name}"):
        read(object())


@pytest.mark.parametrize("layout", tables.LAYOUTS)
@pytest.mark.parametrize("name", ["out.tsv", "out.csv.gz"])
def test_what_convert_writes_reads_back_the_same(layout, name, command, tmp_path):
    frame = layout().replace({"P2": "=HYPERLINK(1)", "P3": "NA"})
    source = save(frame, tmp_path / "in.txt")
    assert command("convert", source, "--corrected", "-o", tmp_path / name).status == 0
    before, after = read(source), read(tmp_path / name)
    pd.testing.assert_frame_equal(after.to_frame(), before.to_frame(), rtol=1e-14)
    for attribute in ("unit", "corrected", "method", "instrument"):
        assert getattr(after, attribute) == getattr(before, attribute)
    assert not warnings_of(after)
    written = pd.read_csv(tmp_path / name, sep="\t" if "tsv" in name else ",")
    assert list(written)[:11] == ["run", "scan", "peptide", "protein", "unit", *before.channels]
    assert written["protein"][2] == "'=HYPERLINK(1)"


def test_convert_keeps_full_precision_metadata_and_unidentified_spectra(tmp_path):
    from baciq_ms import Settings
    from baciq_ms.reading.conversion import convert

    spectra = pd.DataFrame({"protein": ["P1", ""], "injection_time": [1 / 3, np.nan]})
    extra = {"method": "ms3", "instrument": "Orbitrap Fusion", "resolution": 5e4, "corrected": True}
    table = SpectrumTable(
        spectra, np.array([[np.pi, 1e-7], [2, 0]]), ("126", "127N"), "sn", **extra
    )
    convert([table], tmp_path / "out.tsv", Settings())
    back = read(tmp_path / "out.tsv")
    pd.testing.assert_frame_equal(back.to_frame(), table.to_frame(), rtol=1e-14, atol=0)
    assert {name: getattr(back, name) for name in extra} == extra
    assert said_by(back) == ""


def test_convert_spares_its_input_and_an_earlier_output(command, tmp_path):
    source = save(tables.plain(), tmp_path / "in.tsv")
    content = source.read_bytes()
    assert "would be overwritten" in command("convert", source, "-o", source).err
    bad = save(tables.plain().assign(**{"126": -1.0}), tmp_path / "bad.tsv")
    result = command("convert", bad, "-o", source)
    assert result.status == 1
    assert re.fullmatch(r"error: .*bad.tsv, line 2: 126 is -1, .*negative.*\n", result.err)
    assert source.read_bytes() == content


def test_convert_corrects_only_when_asked(command, tmp_path):
    mixing = np.eye(6) * 0.9 + np.eye(6, k=1) * 0.1
    mixing[5, 5] = 1
    pd.DataFrame(mixing, TAGS, TAGS).to_csv(tmp_path / "matrix.csv")
    frame = tables.plain()
    frame[list(TAGS)] = (SIGNAL + 1) @ mixing
    arguments = ["--impurities", tmp_path / "matrix.csv", "-o", tmp_path / "out.tsv"]
    assert command("convert", save(frame, tmp_path / "in.tsv"), *arguments).status == 0
    table = read(tmp_path / "out.tsv")
    assert table.corrected
    np.testing.assert_allclose(table.signal, SIGNAL + 1)


@pytest.mark.parametrize("name", ["discoverer_PSMs.txt", "maxquant"])
def test_a_converted_table_quantifies_like_the_original(name, command, example_data, tmp_path):
    from baciq_ms import quantify

    command("convert", example_data / name, "--corrected", "-o", tmp_path / "out.tsv")
    both = read(example_data / name), read(tmp_path / "out.tsv")
    before, after = (quantify(table, compare="127N:126").summary for table in both)
    pd.testing.assert_frame_equal(after, before, rtol=1e-6)


def test_convert_writes_maxquants_raw_intensities_unless_asked(command, tmp_path):
    frame = tables.evidence()
    run = command("convert", save(frame, tmp_path / "evidence.txt"), "-o", tmp_path / "out.tsv")
    raw = frame.filter(regex=r"^Reporter intensity \d").to_numpy()
    np.testing.assert_allclose(read(tmp_path / "out.tsv").signal, raw)
    assert not np.allclose(read(frame).signal, raw)
    assert "--corrected" in run.err


def test_convert_keeps_what_unmixing_cost(command, example_data, tmp_path):
    files = sorted((example_data / "tmtc").glob("tmtc.*"))
    assert command("convert", *files, "--method", "tmtc", "-o", tmp_path / "out.tsv").status == 0
    before, after = read(files, method="tmtc"), read(tmp_path / "out.tsv")
    assert (after.channels, after.method) == (before.channels, "tmtc")
    np.testing.assert_allclose(after.covariance, before.covariance, rtol=1e-5, atol=1e-4)


def test_a_filled_matrix_never_enters_the_model(tmp_path):
    save(tables.plain(), tmp_path / "filled.marks.tsv")
    with pytest.raises(BaciqError, match="imputed values"):
        read(save(tables.plain(), tmp_path / "filled.tsv"))
