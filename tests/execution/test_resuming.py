import logging
import re
import subprocess
import sys

from cohort import assert_same, write_cohort, write_run
from toy_tasks import wait_until

from baciq_ms import load, read


def test_reading_resumes_but_never_from_stale_work(tmp_path, caplog):
    caplog.set_level(logging.INFO, "baciq_ms")
    files, cache = write_cohort(tmp_path, 2), tmp_path / "kept"

    def served(**options):
        """Check a read with the cache against one without; return how many files it spared."""
        caplog.clear()
        assert_same(read(*files, cache=cache, jobs=1, **options), read(*files, jobs=1, **options))
        assert "cannot resume" not in caplog.text
        return sum(map(int, re.findall(r"(\d) of 2 were kept", caplog.text)))

    assert served() == 0
    next(cache.glob("*.npz")).unlink()  # as if killed before the last file
    assert served() == 1
    assert served() == 2
    write_run(tmp_path / "run0", seed=99)
    assert served() == 1
    assert served(unit="intensity") == 0


def test_a_command_killed_while_reading_and_while_sampling_resumes(command, tmp_path, monkeypatch):
    monkeypatch.setattr("baciq_ms.sampling.fits._BATCH", 2)  # three batches of five proteins
    program = "from baciq_ms import cli; from baciq_ms.sampling import fits; fits._BATCH = 2"
    program = [sys.executable, "-c", f"{program}; cli.main()"]
    files = [file for seed in range(3) for file in write_run(tmp_path / f"run{seed}", seed)]
    words = ["quantify", *files, "--engine", "stan", "--prior", "paper", "--no-report", "--jobs=1"]
    words += ["--compare", "127N:126"]
    out = tmp_path / "my results"
    for finished in (1, 4):  # the first file; then all three, and a batch of fits
        with subprocess.Popen([*program, *words, "-qo", out]) as run:
            try:
                wait_until(lambda n=finished: len(list(out.glob(".unfinished/*.npz"))) >= n)
            finally:
                run.kill()
    resumed = command(*words, "-o", out).err
    assert "Reading spectra: 3 of 3 were kept" in resumed
    assert re.search("Sampling: [123] of 3 were kept", resumed)
    assert not (out / ".unfinished").exists()
    direct = tmp_path / "direct"
    assert command(*words, "-o", direct).status == 0
    assert (out / "proteins.tsv").read_bytes() == (direct / "proteins.tsv").read_bytes()
    for protein in load(out).proteins:
        a, b = (load(folder).posterior(protein).draws() for folder in (out, direct))
        assert a.tolist() == b.tolist()
