"""An archive is data that people mail: damaged or edited, it gives its results or a refusal."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from baciq_ms import BaciqError, load, reanalyze
from baciq_ms.result import contents_of
from baciq_ms.results.contents import FORMAT_VERSION
from baciq_ms.results.serial import to_json

FIXTURES = Path(__file__).parents[1] / "archive"
VERSIONS = range(1, FORMAT_VERSION + 1)


@pytest.fixture(params=VERSIONS)
def archive(request, tmp_path):
    return Path(shutil.copy(FIXTURES / f"format_{request.param}.h5", tmp_path / "mailed.h5"))


def answers(path):
    """What the public interface says, as one value that can be compared."""
    result = load(path)
    tables = [result.summary, result.table.to_frame(), result.profiles, result.diagnostics]
    tables += [result.abundances, result.coverage, result.spectra(result.proteins[1], "B:A")]
    posterior = result.posterior(result.proteins[1], "B:A")
    numbers = [posterior.draws().tolist(), posterior.quantiles([0.1, 0.9]).tolist()]
    texts = [table.to_csv() for table in tables if table is not None]
    return texts, numbers, to_json(contents_of(result).record)


def flip_bits(path, places):
    """Return how many of the flips were refused. The others must change no answer."""
    whole, truth, refused = path.read_bytes(), answers(path), 0
    for place, bit in places:
        damaged = bytearray(whole)
        damaged[place] ^= 1 << bit
        path.write_bytes(damaged)
        try:
            assert answers(path) == truth, (place, bit)
        except BaciqError as error:
            assert path.name in str(error)
            refused += 1
    return refused


def flip_in_a_process(path, places):
    """A loop inside HDF5 cannot be interrupted, so only another process can time it out."""
    program = (
        "import json, pathlib, runpy, sys; flip = runpy.run_path(sys.argv[1])['flip_bits'];"
        "print(flip(pathlib.Path(sys.argv[2]), json.loads(sys.argv[3])))"
    )
    command = [sys.executable, "-c", program, __file__, path, json.dumps(places)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return int(done.stdout)


def test_a_flipped_bit_is_refused_or_harmless(archive):
    data, rng = archive.read_bytes(), np.random.default_rng(0)
    anywhere = rng.integers((len(data), 8), size=(25, 2)).tolist()
    assert flip_in_a_process(archive, anywhere + heap_sizes(data)) >= 10


def heap_sizes(data):
    """Bits in the sizes of a heap of text, its first object and its free space.

    HDF5 itself never returns from reading a heap whose free space has shrunk.
    """
    for heap in (match.start() for match in re.finditer(b"GCOL", data)):
        free, end = heap + 16, heap + int.from_bytes(data[heap + 8 : heap + 16], "little")
        while free + 16 <= end:
            if data[free : free + 2] == bytes(2):
                return [[heap + 9, 4], [heap + 24, 3], *([free + 8, bit] for bit in range(3, 8))]
            free += 16 + -(-int.from_bytes(data[free + 8 : free + 16], "little") // 8) * 8
    raise AssertionError("no heap has free space")


def test_text_is_checked_even_when_one_row_is_read(archive):
    result = load(archive)
    peptide = result.spectra("SIM00002")["peptide"][0].encode()
    archive.write_bytes(archive.read_bytes().replace(peptide, b"X" + peptide[1:]))
    with pytest.raises(BaciqError, match=r"mailed\.h5 is damaged.*checksum"):
        load(archive).spectra("SIM00002")


def edit_settings(path, **options):
    with h5py.File(path, "r+") as file:
        run = file["run"].attrs
        run["settings"] = json.dumps(json.loads(run["settings"]) | options)


def test_how_and_where_a_run_executes_is_never_stored_or_read(archive, tmp_path):
    running = {"scheduler": "no such scheduler", "cache": str(tmp_path / "planted"), "jobs": 77}
    assert not set(running) & set(contents_of(load(archive)).record.settings)
    edit_settings(archive, **running)
    settings = load(archive).settings
    assert (settings.scheduler, settings.cache, settings.jobs) == (None, None, None)
    again = reanalyze(archive, profiles=False, proteins=["SIM00002"], compare="127N:126", jobs=1)
    assert len(again.diagnostics) == 1  # Stan ran, which is what a scheduler and a cache serve
    assert not (tmp_path / "planted").exists()


@pytest.mark.parametrize("option", ["normalize_to", "proteins"])
def test_a_stored_list_cannot_name_a_file_of_the_reader(archive, tmp_path, option):
    (tmp_path / "private.txt").write_text("SIM00002\n")
    edit_settings(archive, **{option: str(tmp_path / "private.txt")})
    with pytest.raises(BaciqError, match=f"option {option} is no list"):
        reanalyze(archive)


@pytest.mark.parametrize("trick", ["link", "external", "huge"])
def test_a_dataset_that_lies_elsewhere_or_nowhere(archive, tmp_path, trick):
    other = str(shutil.copy(archive, tmp_path / "other.h5"))
    with h5py.File(archive, "r+") as file:
        shape = file.pop("reporters/signal").shape
        if trick == "link":
            file["reporters/signal"] = h5py.ExternalLink(other, "reporters/signal")
        elif trick == "external":
            file.create_dataset("reporters/signal", shape, "f8", external=[(other, 0, 10**5)])
        else:
            file.create_dataset("reporters/signal", (10**10, 6), "f8", chunks=(100, 6))
    with pytest.raises(BaciqError, match=r"is a link|not stored as|more values than"):
        load(archive)


def scrambled(value, rng):
    """Replace or drop one leaf or branch of some JSON."""
    if isinstance(value, dict | list) and value and rng.random() < 0.85:
        key = list(value)[rng.integers(len(value))] if isinstance(value, dict) else 0
        if rng.random() < 0.2:
            del value[key]
        else:
            value[key] = scrambled(value[key], rng)
        return value
    return [None, -1, 10**30, 0.5, "x", [], {}, [[1]], True][rng.integers(9)]


def edit_at_random(file, rng):
    if rng.random() < 0.5:
        run = file["run"].attrs
        name = rng.choice(sorted(run))
        run[name] = json.dumps(scrambled(json.loads(run[name]), rng))
        return
    group = file[rng.choice([name for name in file if len(file[name])])]
    name = rng.choice(sorted(group))
    old = group.pop(name)[...]
    new = [None, old[1:], old[..., None], np.full(old.shape, 10**6), np.full(old.shape, -0.5)]
    if (values := new[rng.integers(len(new))]) is not None:
        group[name] = values


def test_an_edited_archive_gives_results_or_a_refusal(archive):
    whole, rng, refused = archive.read_bytes(), np.random.default_rng(1), 0
    for _ in range(40):
        archive.write_bytes(whole)
        with h5py.File(archive, "r+") as file:
            edit_at_random(file, rng)
        try:
            answers(archive)
        except BaciqError:
            refused += 1
    assert refused >= 15
