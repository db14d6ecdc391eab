"""Give every protein a ratio with its interval.

Writes report.html, proteins.tsv (or sites.tsv), peptides.tsv and the archive posterior.h5.
With a design, abundances.tsv has each protein's level in each sample.
Most runs need only -o and the common options.

examples:
  baciq-ms quantify PSMs.txt --compare 127N:126 -o out
  baciq-ms quantify PSMs.txt --design design.tsv --compare treated:control -o out
  baciq-ms quantify PSMs.txt --design design.tsv --compare bait:IgG --normalize background -o out
  baciq-ms quantify *.mzML *.pep.xml --design design.tsv -o out
"""

import argparse

from ..options import add_inputs, add_run_options, given_settings


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_inputs(parser)
    add_run_options(parser)
    parser.usage = "%(prog)s INPUT... [--design FILE] [--compare B:A] [options] -o DIR"


def run(arguments: argparse.Namespace) -> None:
    """Read, quantify and write."""
    from ...analysis.quantify import analyse
    from ...notes import announce
    from ...output.folder import certain_files, resumable, write_output
    from ...reading.inputs import read_inputs
    from ...settings import Settings

    settings, report = Settings(**given_settings(arguments)), not arguments.no_report
    with resumable(arguments.output, settings, certain_files(report, settings.by)) as settings:
        table = read_inputs(arguments.inputs, settings)
        announce(table.notes)
        write_output(analyse(table, settings), arguments.output, report, settings.jobs)
