"""Damaged spectra and identifications give a table or a BaciqError, and nothing else."""

import os
import re

import numpy as np
import pyopenms as oms
import pytest
from search_tables import LAYOUTS, openms_lists

from baciq_ms import BaciqError, read
from baciq_ms.simulation.ms3_run import simulate_ms3_run
from baciq_ms.simulation.spectra_files import write_mzml, write_mzxml, write_pepxml
from baciq_ms.simulation.tmtc_run import (
    FIVE_TAGS,
    Instrument,
    Precursor,
    identifications_of,
    simulate_scans,
)

ROUNDS = int(os.environ.get("BACIQ_FUZZ_ROUNDS", "15"))
ODD = [
    b"",
    b"-1",
    b"0",
    b"nan",
    b"inf",
    b"1e308",
    b"9" * 30,
    b"x",
    b"\xff\x00",
    b"[",
    b"&#0;",
    b"1,5",
]
VALUE = re.compile(rb'(?<==")[^"]*|(?<=[\t,])[^\t,\n<]*|(?<=>)[^<\n]+|\d+')
PART = re.compile(rb'<[^<>]*/>| \w+="[^"]*"|[^\n]*\n')
MZTAB = (
    "MTD;mzTab-version;1.0\nMTD;ms_run[1]-location;run_1.raw\n"
    "MTD;fixed_mod[1];[MOD, MOD:01720, a, ]\nMTD;fixed_mod[1]-site;K\n"
    "PRH;accession;description\nPRT;P;a protein\n"
    "PSH;sequence;accession;charge;exp_mass_to_charge;retention_time;modifications;spectra_ref\n"
)
SPECTRA = ["mzML", "mzXML", "consensusXML", "tmtc.mzML"]
SEARCHES = [
    "pep.xml",
    "tmtc.pep.xml",
    "idXML",
    "mzid",
    "mztab",
    "comet",
    "percolator",
    "mokapot",
    "omssa",
]


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder, run = tmp_path_factory.mktemp("fuzz"), simulate_ms3_run(2, 6)
    write_mzml(folder / "mzML", run.scans)
    write_mzxml(folder / "mzXML", run.scans)
    write_pepxml(folder / "pep.xml", run.matches, "run_1")
    for name in ("comet", "percolator", "mokapot", "omssa"):
        (folder / name).write_text(LAYOUTS[name](run.matches))
    line = "PSM;{0.peptide};P;{0.charge};{0.precursor_mz};{0.retention_time};"
    line += "0-UNIMOD:737;ms_run[1]:index={0.Index}\n"
    text = MZTAB + "".join(map(line.format, run.matches.itertuples()))
    (folder / "mztab").write_text(text.replace(";", "\t"))

    instrument, peptide = Instrument(), Precursor("LSEDGAVMFNK", 2, dict.fromkeys(FIVE_TAGS, 2000))
    scans = simulate_scans(peptide, instrument, np.random.default_rng(0), [1, 2, 3])
    write_mzml(folder / "tmtc.mzML", scans)
    matches = identifications_of(scans, instrument.modified(peptide.sequence), "P")
    write_pepxml(folder / "tmtc.pep.xml", matches, "run_1")

    proteins, peptides = openms_lists(run.matches, "run_1")
    oms.IdXMLFile().store(str(folder / "idXML"), proteins, peptides)
    oms.MzIdentMLFile().store(str(folder / "mzid"), proteins, peptides)
    experiment, consensus = oms.MSExperiment(), oms.ConsensusMap()
    oms.MzMLFile().load(str(folder / "mzML"), experiment)
    extractor = oms.IsobaricChannelExtractor(method := oms.TMTTenPlexQuantitationMethod())
    extractor.extractChannels(experiment, consensus)
    oms.ConsensusXMLFile().store(str(folder / "consensusXML"), consensus)
    del extractor, method
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def damaged(data, rng):
    """Replace values, drop or double parts, flip a byte or cut the file."""
    for _ in range(rng.integers(1, 4)):
        kind = rng.choice(
            ["value", "every", "drop", "double", "flip", "cut"],
            p=[0.45, 0.2, 0.2, 0.07, 0.05, 0.03],
        )
        spans = [m.span() for m in (PART if kind in ("drop", "double") else VALUE).finditer(data)]
        if not spans:
            break
        start, end = spans[rng.integers(len(spans))]
        odd = ODD[rng.integers(len(ODD))]
        if kind == "every":  # the same field of every record
            data = re.sub(
                b'(?<=%s)[^"<\t,\n]*' % re.escape(data[max(start - 14, 0) : start] or b"\0"),
                odd,
                data,
            )
            continue
        new = {"value": odd, "double": 2 * data[start:end], "flip": rng.bytes(1)}.get(kind, b"")
        data = data[:start] + new + (b"" if kind == "cut" else data[end:])
    return data


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SPECTRA + SEARCHES)
def test_damage_gives_a_table_or_an_error(originals, tmp_path, name):
    rng = np.random.default_rng(sum(name.encode()))
    prefix, method = ("tmtc.", "tmtc") if name.startswith("tmtc") else ("", None)
    pair = (name, f"{prefix}pep.xml") if name in SPECTRA else (f"{prefix}mzML", name)
    paths = dict(zip(pair, (tmp_path / "run_1.mzML", tmp_path / "search"), strict=True))
    for kind, path in paths.items():
        path.write_bytes(originals[kind])
    assert (read(*paths.values(), method=method).spectra["protein"] != "").any()
    for _ in range(ROUNDS):
        paths[name].write_bytes(damaged(originals[name], rng))
        try:
            table = read(*paths.values(), method=method)
        except BaciqError as error:
            assert tmp_path.name in str(error)
        else:
            assert np.isfinite(table.signal).all()
