"""Write a result as mzTab, AnnData, an MSstatsTMT table or a workbook.

The format is told by the name's ending: .mzTab, .h5ad, .csv or .tsv (MSstatsTMT), .xlsx.

example:
  baciq-ms export out/posterior.h5 -o results.xlsx
"""

import argparse

from ...notes import LOGGER, announce
from ...output.export import FORMATS
from ..options import add_output


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("archive", metavar="ARCHIVE", help="a posterior.h5, or the folder with it")
    add_output(parser, "FILE", "the file to write")
    parser.add_argument(
        "--format", type=str.lower, choices=FORMATS, help="the format (default: by the ending)"
    )


def run(arguments: argparse.Namespace) -> None:
    """Load and write."""
    from ...result import load

    result = load(arguments.archive)
    result.export(arguments.output, arguments.format)
    announce(note for note in result.notes if note.warning)  # not every format can hold them
    LOGGER.info("Wrote %s.", arguments.output)
