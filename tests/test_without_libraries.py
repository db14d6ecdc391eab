"""Where pyOpenMS and stanli have no wheel, tables work and the rest says what it lacks."""

import sys

import pytest

from baciq_ms.peptides import unimod


@pytest.fixture(autouse=True)
def _absent(monkeypatch):
    for name in ("pyopenms", "stanli"):
        monkeypatch.setitem(sys.modules, name, None)


def test_tables_are_quantified(command, example_data, tmp_path):
    words = ["quantify", example_data / "maxquant", "--compare", "127N:126", "-o", tmp_path]
    assert command(*words).status == 0
    assert "needs stanli" in command(*words, "--engine", "stan").err


def test_a_rare_modification_is_unknown_and_no_error():
    assert unimod._unimod.__wrapped__() == unimod._psi_mod_masses.__wrapped__() == {}


def test_spectra_name_the_library(command, example_data, tmp_path):
    done = command("convert", example_data / "ms3/simulated_ms3.mzML", "-o", tmp_path / "a.tsv")
    assert "Reading mzML needs pyopenms" in done.err and "damaged" not in done.err
