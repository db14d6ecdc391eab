"""Run names, which join tables, spectra and designs."""

import re

_EXTENSIONS = re.compile(
    r"(\.(gz|raw|d|wiff|mzml|mzxml|mgf|mzid|mzidentml|idxml|mztab|pepxml|pep\.xml))+$", re.I
)


def run_name(path: str) -> str:
    r"""Return a run's name without its folder and extension.

    Only known extensions go, because run names hold dots too.

    >>> run_name(r"D:\data\liver_0.5ug.RAW"), run_name("x/a.mzML.gz"), run_name("F2.7")
    ('liver_0.5ug', 'a', 'F2.7')
    """
    return _EXTENSIONS.sub("", re.split(r"[\\/]", path.strip())[-1])
