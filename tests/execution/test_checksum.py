import pytest

from baciq_ms import BaciqError
from baciq_ms.execution import checksum
from baciq_ms.execution.checksum import code_version, sha256_of


def test_the_standards_own_example(tmp_path):
    (tmp_path / "abc").write_bytes(b"abc")
    assert sha256_of(tmp_path / "abc").startswith("ba7816bf8f01cfea414140de5dae2223")


def test_the_code_version_follows_the_source_but_not_its_line_ends(tmp_path, monkeypatch):
    (tmp_path / "toy_package").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(checksum, "_PACKAGES", ("toy_package",))
    versions = []
    for source in (b"x = 1\n", b"x = 1\r\n", b"x = 2\n"):
        (tmp_path / "toy_package" / "__init__.py").write_bytes(source)
        versions.append(code_version.__wrapped__())
    assert versions[0] == versions[1] != versions[2]


def test_an_absent_file_is_named(tmp_path):
    with pytest.raises(BaciqError, match=r"Cannot read .*gone\.raw"):
        sha256_of(tmp_path / "gone.raw")
