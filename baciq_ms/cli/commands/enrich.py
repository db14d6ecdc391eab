"""Find annotations that are more common among hits than among the quantified proteins.

With signal-peptide ranges and sequences, also compares hydrophobicity and Gly/Pro content.

examples:
  baciq-ms enrich out/proteins.tsv --annotations go.gmt --direction up -o terms
  baciq-ms enrich hits.txt --background quantified.txt --annotations uniprot.tsv -o terms
"""

import argparse

from ...notes import LOGGER, announce
from ..matrix_options import shared_settings, within
from ..options import add_output, add_settings

_FILES = ("enrichment.tsv", "signal_peptides.tsv", "signal_summary.tsv")


def configure(parser: argparse.ArgumentParser) -> None:
    # fmt: off
    add = parser.add_argument
    add("hits", metavar="HITS", help="a table of results that baciq-ms wrote, or a list of names")
    add("--annotations", required=True, action="append", metavar="FILE",
        help="a GMT file or a UniProt table; repeatable")
    add_output(parser, "DIR", "folder for the tables")
    add("--background", metavar="FILE",
        help="the quantified proteins, as a list or table (default: those of HITS)")
    add("--max-q", "--fdr", dest="fdr", type=within(0, 1), metavar="X",
        help="hits have a q-value up to this (default: the table's calls, else 0.05)")
    add("--direction", choices=("up", "down"),
        help="only hits that change this way; for shift and razor, up is toward the nucleus")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE",
        help="only hits with this value; repeatable")
    add("--fasta", metavar="FILE", help="sequences, if the UniProt table has none")
    # fmt: on
    add_settings(parser, "decimal", "encoding")


def run(arguments: argparse.Namespace) -> None:
    from ...files.writing import staged_folder, write_table
    from ...matrices.annotations import read_annotations
    from ...matrices.enrichment import enrich
    from ...matrices.hits import read_hits

    settings = shared_settings(arguments)
    choice = (arguments.fdr, arguments.direction, arguments.where)
    lists, notes = read_hits(arguments.hits, arguments.background, settings, *choice)
    announce(notes)
    annotations = read_annotations(arguments.annotations, arguments.fasta, settings)
    tables, notes = enrich(lists, annotations)
    announce(notes)
    with staged_folder(arguments.output, _FILES) as folder:
        for name, table in tables.items():
            write_table(table, folder / f"{name}.tsv")
    LOGGER.info("Wrote %s in %s.", ", ".join(f"{name}.tsv" for name in tables), arguments.output)
