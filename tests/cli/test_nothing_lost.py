"""No command harms its inputs, or a file that baciq-ms did not write."""

import os
import random
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import baciq_ms
from baciq_ms.cli import main
from baciq_ms.simulation import knockdown, localisation, simulate

STATES = "--control 126:127N --treated 127C:128N"
QUICK = "--unit sn --multiplier 2"
#: A command, its usual input, and its output.
COMMANDS = [
    (f"quantify {{}} {QUICK}", "spectra.tsv", "out"),
    (f"quantify {{}} {QUICK} --no-report --compare 127N:126", "spectra.tsv", "out"),
    (f"quantify spectra.tsv {QUICK} --no-report --normalize-to {{}}", "run/proteins.tsv", "out"),
    ("reanalyze {} --no-report", "run/posterior.h5", "out"),
    (f"shift {{}} {STATES} {QUICK} --figures none", "shift.tsv", "out"),
    ("razor {} --figures none", "silac.tsv", "out"),
    ("differential {} --design design.tsv", "matrix.tsv", "out"),
    ("enrich {} --annotations annotations.tsv", "run/proteins.tsv", "out"),
    ("convert {}", "spectra.tsv", "out/spectra.tsv"),
    ("design {}", "spectra.tsv", "out/template.tsv"),
    ("impute {} --method mindet", "matrix.tsv", "out/filled.tsv"),
    ("export {}", "run/posterior.h5", "out/results.csv"),
    ("export {}", "run/posterior.h5", "out/results.xlsx"),
    ("export {}", "run/posterior.h5", "out/results.mzTab"),
    ("plot {} volcano", "run/posterior.h5", "out/volcano.svg"),
    ("fingerprint --fasta {} --enzyme trypsin 600", "proteins.fasta", "out/ranks.tsv"),
]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    knockdown.write_example(folder)
    tables = {
        "spectra": simulate(20, replicates=1).table.to_frame(),
        "shift": localisation.simulate_shifts(20).table.to_frame(),
        "silac": localisation.simulate_silac(20)[0],
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.tsv", sep="\t", index=False)
    (folder / "proteins.fasta").write_text(">P1\nMAGICKPEPTIDER\n")
    words = ["quantify", str(folder / "spectra.tsv"), *QUICK.split(), "-o", str(folder / "run")]
    assert main(words) == 0
    return folder


@pytest.fixture(autouse=True)
def _in_a_copy(inputs, tmp_path, monkeypatch):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def files(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("number", range(len(COMMANDS)))
def test_inputs_and_strangers_files_are_unchanged(command, number):
    words, source, output = COMMANDS[number]
    rng = random.Random(number)

    def run(source):
        spelled = rng.choice([output, f"./{output}", f"run/../{output}", Path(output).absolute()])
        return command(*words.format(source).split(), "-o", spelled)

    assert run(source).status == 0
    assert run(source).status == 0, "its own output is replaced"
    ours = files("out")
    assert not [path for path in Path("out").iterdir() if path.name.startswith(".")]
    for trouble in ("stranger", "input", rng.choice(["link to it", "link from it", "hard link"])):
        shutil.rmtree("out")
        Path("out").mkdir()
        for path, content in ours.items():
            path.write_bytes(content)
        Path("out/notes.txt").write_text("mine")
        victim, given = rng.choice(sorted(ours)), source
        victim.unlink()
        if trouble == "stranger":
            victim.write_text("protein\tmine\nP1\t1\n")
        elif trouble == "link to it":
            victim.symlink_to(Path(source).absolute())
        elif trouble == "hard link":
            os.link(source, victim)
        else:
            given = shutil.copy(source, victim)
            if trouble == "link from it":
                (given := Path("link")).symlink_to(victim)
        before = files()
        outcome = run(given)
        assert (outcome.status, "Choose another -o" in outcome.err or "design" in words) == (
            1,
            True,
        )
        assert files() == before, (trouble, victim)


def test_only_our_own_report_is_removed(command):
    words = ["quantify", "spectra.tsv", *QUICK.split(), "--no-report", "-o", "run"]
    assert "Removed the report.html" in command(*words).err
    Path("run/report.html").write_text("<!doctype html><title>Mine</title>")
    assert command(*words).status == 0
    assert "Mine" in Path("run/report.html").read_text()


def test_a_strangers_table_is_not_ours_for_the_marks_beside_it(command):
    words = ["impute", "matrix.tsv", "--method", "mindet", "-o", "filled.tsv"]
    assert command(*words).status == 0
    Path("filled.tsv").write_text("protein\tmine\nP1\t1\n")
    assert "no output of baciq-ms" in command(*words).err


def test_an_archive_that_is_named_by_its_folder_is_an_input(command, example_data):
    sides = "--nucleus 127N:126 --cytoplasm 128N:127C --total 129N:128C --figures none -o out"
    assert command("razor", example_data / "localisation/razor_tmt.tsv", *sides.split()).status == 0
    assert "is an input" in command("razor", "out", *sides.split()).err


def test_two_commands_do_not_share_an_archive(command):
    shift = ["shift", "shift.tsv", *f"{STATES} {QUICK} --figures none".split(), "-o"]
    assert command(*shift, "out").status == 0
    before = files()
    assert "holds shift results" in command("quantify", "spectra.tsv", "-o", "out").err
    assert "holds quantify results" in command(*shift, "run").err
    assert files() == before
    assert command("razor", "silac.tsv", "--figures", "none", "-o", "run").status == 0
    assert before.items() <= files().items()


def test_unsigned_figures_are_replaced_only_where_the_first_release_wrote_them(command):
    words = ["razor", "silac.tsv", "-o", "out"]
    Path("out").mkdir()
    Figure().savefig("out/plane.png")
    assert "no output of baciq-ms" in command(*words).err
    assert command(*words, "--figures", "none").status == 0
    assert command(*words, "--figures", "svg").status == 0
    assert sorted(path.name for path in files("out")) == ["plane.svg", "razor.tsv"]


def test_an_archive_of_the_first_release_is_replaced(command):
    shutil.copy(next(Path(__file__).parents[1].rglob("format_1.h5")), "run/posterior.h5")
    assert command("quantify", "spectra.tsv", *QUICK.split(), "-o", "run").status == 0


@pytest.mark.parametrize(
    ("method", "name"),
    [("save", "a.h5"), ("report", "a.html"), ("export", "a.tsv"), ("export", "a.h5ad")],
)
def test_a_result_replaces_only_its_own_kind_of_file(method, name):
    if name.endswith(".h5ad"):
        pytest.importorskip("anndata")
    write = getattr(baciq_ms.load("run"), method)
    write(name)
    write(name)
    for other in ("spectra.tsv", "design.tsv", "run/proteins.tsv"):
        shutil.copy(other, name)
        with pytest.raises(baciq_ms.BaciqError, match="Choose another"):
            write(name)
        assert Path(name).read_bytes() == Path(other).read_bytes()


def test_wildcards_are_expanded_where_the_shell_does_not(command):
    Path("[runs]").mkdir()
    for run in "ab":
        Path(f"[runs]/{run}.tsv").write_text(f"run\tprotein\t126\t127N\n{run}\tP{run}\t10\t20\n")
    assert "Wrote 2 spectra" in command("convert", "[runs]/*.tsv", "-o", "both.tsv").err
    assert "is an input" in command("convert", "bot?.tsv", "-o", "both.tsv").err
    assert "*.csv does not exist" in command("convert", "*.csv", "-o", "both.tsv").err
