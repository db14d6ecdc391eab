"""Draw a figure from an archive, as PNG, SVG or PDF.

kinds:
  protein          one protein's posterior over its spectra
  profile          one protein's level in every sample
  sites            one protein's sites along its sequence
  volcano          every protein's change against its p-value
  calibration      signal as ions: the funnel, the multiplier's fit, the self-check
  prior-check      the data against data simulated from the prior
  posterior-check  the data against data simulated from the fitted model

examples:
  baciq-ms plot out/posterior.h5 volcano -o volcano.pdf
  baciq-ms plot out protein --protein GAPDH --compare treated:control -o gapdh.svg
"""

import argparse
from pathlib import Path

from ...errors import BaciqError, listing
from ...notes import LOGGER
from ...output.plots.figures import KINDS, find_kind
from ..options import add_output


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("archive", metavar="ARCHIVE", help="a posterior.h5, or its folder")
    # With nargs="*", a kind that follows an option would be refused.
    words = parser.add_argument("words", nargs="+", metavar="KIND", help="one of the kinds above")
    words.required, words.default = False, []
    parser.add_argument("--kind", help=argparse.SUPPRESS)
    parser.add_argument("--protein", metavar="NAME", help="an accession or gene")
    parser.add_argument("--peptide", dest="protein", help=argparse.SUPPRESS)
    parser.add_argument("--compare", metavar="B:A", help="one of the archive's comparisons")
    parser.add_argument("--comparison", dest="compare", help=argparse.SUPPRESS)
    add_output(parser, "FILE", "the figure: .png, .svg or .pdf")
    parser.usage = "%(prog)s ARCHIVE KIND [--protein NAME] [--compare B:A] -o FILE"


def run(arguments: argparse.Namespace) -> None:
    """Draw and save."""
    from ...output.plots.style import save_figure
    from ...result import load

    archive, kind, protein = _understood(arguments)
    save_figure(load(archive).plot(kind, protein, arguments.compare), arguments.output)
    LOGGER.info("Wrote %s.", arguments.output)


def _understood(arguments: argparse.Namespace) -> tuple[str, str, str | None]:
    """Find the archive, the kind and a protein among the words, in any order."""
    words, kind, protein = [arguments.archive, *arguments.words], arguments.kind, arguments.protein
    # A folder may be called as a kind is, so what is no kind is preferred as the archive.
    archive = min(words, key=lambda word: (not _exists(word), find_kind(word) is not None))
    words.remove(archive)
    if kind is None and words:
        kind = next((word for word in words if find_kind(word)), words[0])
        words.remove(kind)
    if protein is None and words:
        protein = words.pop(0)
    if words or (kind is None and protein is None):
        found = f"got also {listing(words)}" if words else "got no kind"
        raise BaciqError(f"plot takes one archive and one kind of {listing(KINDS)}; {found}.")
    return archive, kind or "protein", protein


def _exists(word: str) -> bool:
    try:
        return Path(word).exists()
    except OSError:  # a long protein group is no file name
        return False
