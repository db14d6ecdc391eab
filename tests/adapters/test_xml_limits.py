"""Small files that would fill the memory are refused, in a process with little of it."""

import base64
import json
import re
import subprocess
import sys
import zlib

import pytest
from made_scans import reporter_scans

from baciq_ms.simulation.spectra_files import write_mzml, write_mzxml

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

CAPPED = """
import json, resource, sys
import pyopenms
import baciq_ms
from baciq_ms.reading import join
used = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (used + 600 * 10**6,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
said = []
for path in sys.argv[1:]:
    try:
        said.append(repr(baciq_ms.read(path, jobs=1)))
    except baciq_ms.BaciqError as error:
        said.append(str(error))
print(json.dumps(said))
"""
ROOTS = ["mzXML", "msms_pipeline_analysis", "MzIdentML", "IdXML", "consensusXML"]
NESTED = "<a>" * 500_000 + "</a>" * 500_000
TOO_DEEP, TOO_LARGE, TOO_MANY = "256 levels", "bytes in one array", "250 times its size"
EXPECTED = {
    **dict.fromkeys([*ROOTS, "mzML_header", "mzML_spectrum"], TOO_DEEP),
    **dict.fromkeys(["mzML_zlib", "mzML_numpress", "mzML_zstd", "mzXML_zlib"], TOO_LARGE),
    **dict.fromkeys(["mzML_many", "mzXML_many"], TOO_MANY),
}


def zeros(megabytes):
    """Return zlib data of so many zeros, from one block repeated. Its checksum is left out."""
    packer = zlib.compressobj()
    start, block = (packer.compress(bytes(10**6)) + packer.flush(zlib.Z_FULL_FLUSH) for _ in "ab")
    return base64.b64encode(start + block * (megabytes - 1)).decode()


def zstd_zeros(blocks):
    run = (2**17 << 3 | 2).to_bytes(3, "little") + b"\0"
    return base64.b64encode(b"\x28\xb5\x2f\xfd\x00\x58" + run * blocks + b"\x01\0\0").decode()


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    folder, (scans, _) = tmp_path_factory.mktemp("limits"), reporter_scans(count=50)
    write_mzml(folder / "a", scans)
    write_mzxml(folder / "b", scans)
    mzml, mzxml = (folder / "a").read_text(), (folder / "b").read_text()

    def in_mzml(data, count=1):
        return re.sub("<binary>[^<]*", f"<binary>{data}", mzml, count=count)

    def in_mzxml(data, count=1):
        peaks = f'<peaks precision="32" compressionType="zlib">{data}'
        return re.sub("<peaks [^<]*", peaks, mzxml, count=count)

    huge, large = zeros(2000), base64.b64encode(zlib.compress(bytes(16 * 10**6))).decode()
    texts = {root: f"<{root}>{NESTED}</{root}>" for root in ROOTS} | {
        "mzML_header": mzml.replace("<fileContent/>", NESTED),
        "mzML_spectrum": mzml.replace("<scan>", f"<scan>{NESTED}", 1),
        "mzML_zlib": in_mzml(huge),
        "mzML_numpress": in_mzml(huge).replace("MS:1000574", "MS:1002746", 1),
        "mzML_zstd": in_mzml(zstd_zeros(20_000)).replace("MS:1000574", "MS:1003780", 1),
        "mzML_many": in_mzml(large, 0).replace("MS:1000521", "MS:1000523"),
        "mzXML_zlib": in_mzxml(huge),
        "mzXML_many": in_mzxml(large, 0),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    command = [sys.executable, "-c", CAPPED, *(folder / name for name in texts)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    return dict(zip(texts, json.loads(done.stdout), strict=True))


@pytest.mark.parametrize("name", EXPECTED)
def test_the_file_and_its_limit_are_named(messages, name):
    assert name in messages[name]
    assert EXPECTED[name] in messages[name]
