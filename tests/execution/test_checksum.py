import pytest

from baciq_ms import BaciqError
from baciq_ms.execution.checksum import sha256_of


def test_the_standards_own_example(tmp_path):
    (tmp_path / "abc").write_bytes(b"abc")
    assert sha256_of(tmp_path / "abc").startswith("ba7816bf8f01cfea414140de5dae2223")


def test_an_absent_file_is_named(tmp_path):
    with pytest.raises(BaciqError, match=r"Cannot read .*gone\.raw"):
        sha256_of(tmp_path / "gone.raw")
