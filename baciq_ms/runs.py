"""Run names, which join tables, spectra and designs."""

import re

_EXTENSIONS = re.compile(
    r"(\.(gz|raw|d|wiff|mzml|mzxml|mgf|mzid|mzidentml|idxml|mztab|pepxml|pep\.xml))+$", re.I
)
# Titles of spectra in peak lists. Sciex's "Locus:1.1.1.3846.2" only looks like RUN.FIRST.LAST.Z.
_TITLE = re.compile(r"(?!Locus:)(.*?)\.(\d{1,15})\.\d+\.\d*(?:\s|\.dta|$)")
_LONGEST_TITLE = 1000
_TITLE_SCAN = re.compile(r'\bscans?[=: ]+"?(\d{1,15})', re.I)
_TITLE_FILE = re.compile(r'["\[]([^"\[]+\.(?:raw|wiff|d|mzml))["\]]', re.I)


def run_name(path: str) -> str:
    r"""Return a run's name without its folder and extension.

    Only known extensions go, because run names hold dots too.

    >>> run_name(r"D:\data\liver_0.5ug.RAW"), run_name("x/a.mzML.gz"), run_name("F2.7")
    ('liver_0.5ug', 'a', 'F2.7')
    """
    return _EXTENSIONS.sub("", re.split(r"[\\/]", path.strip())[-1])


def titled(title: str) -> tuple[str, int]:
    """Return the run and the scan that a peak list's title names, or "" and -1.

    >>> titled("a.b.0007.0007.2"), titled("3: Scan 7 (rt=1.5) [C:/data/a.raw]")
    (('a.b', 7), ('a', 7))
    """
    title = title[:_LONGEST_TITLE]
    dotted, file, scan = _TITLE.match(title), _TITLE_FILE.search(title), _TITLE_SCAN.search(title)
    run = file[1] if file else dotted[1] if dotted else ""
    return run_name(run), int(scan[1] if scan else dotted[2] if dotted else -1)
