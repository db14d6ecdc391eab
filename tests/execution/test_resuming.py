import logging
import re

from cohort import assert_same, write_cohort, write_run

from baciq_ms import read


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
