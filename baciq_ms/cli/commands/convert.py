"""Write any input as one plain table of spectra.

The columns are run, scan, peptide, protein, unit and one for each channel, followed by whatever
else the input says (flags, purity, plex, ...). The table is itself a valid input.

example:
  baciq-ms convert run1.mzML run1.mzid -o spectra.tsv
"""

import argparse

from ..options import add_inputs, add_output, add_settings, given_settings


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_inputs(parser)
    add_output(parser, "FILE", "the table to write: .tsv or .csv, with or without .gz")
    add_settings(parser, "reading", "running")


def run(arguments: argparse.Namespace) -> None:
    """Read, correct if asked, and write."""
    from ...reading.conversion import convert
    from ...settings import Settings

    convert(arguments.inputs, arguments.output, Settings(**given_settings(arguments)))
