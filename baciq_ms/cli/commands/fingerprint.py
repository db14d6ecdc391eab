"""Rank the proteins of a FASTA file by the peptide masses that they explain.

example:
  baciq-ms fingerprint --fasta proteins.fasta --enzyme cnbr --tolerance 0.6 1763.5 2780.8
"""

import argparse

from ...matrices import ENZYMES
from ...notes import Note, announce
from ..matrix_options import shared_settings, within
from ..options import add_settings

_PRINTED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    # fmt: off
    add = parser.add_argument
    add("masses", nargs="+", type=within(1), metavar="MASS", help="MH+ of a peptide, in Da")
    add("--fasta", required=True, metavar="FILE", help="the proteins to search")
    add("--enzyme", required=True, metavar="NAME", help=", ".join(ENZYMES))
    add("--mass-type", choices=("average", "monoisotopic"), default="average",
        help="default: average")
    add("--tolerance", type=within(0), default=0.6, metavar="X", help="in Da (default: 0.6)")
    add("--missed-cleavages", type=within(0, 9, int), default=0, metavar="N",
        help="uncut sites allowed in a peptide (default: 0)")
    add("--carbamidomethyl", action="store_true", help="cysteines were treated with iodoacetamide")
    add("-o", "--output", metavar="FILE",
        help=f"write all proteins that match; the first {_PRINTED} are printed")
    # fmt: on
    add_settings(parser, "encoding")


def run(arguments: argparse.Namespace) -> None:
    from ...files.writing import inert, write_table
    from ...matrices.fingerprint import Digest, rank_proteins
    from ...reading.fasta import read_fasta

    digest = Digest(
        arguments.enzyme,
        average=arguments.mass_type == "average",
        missed=arguments.missed_cleavages,
        alkylated=arguments.carbamidomethyl,
    )
    entries = read_fasta(arguments.fasta, shared_settings(arguments))
    table = rank_proteins(entries, arguments.masses, arguments.tolerance, digest)
    text = (
        f"{len(table):,} proteins match at least one of the masses, taken as "
        f"{arguments.mass_type} MH+, within {arguments.tolerance:g} Da."
    )
    announce([Note(text, warning=table.empty)])
    if arguments.output is not None:
        write_table(table, arguments.output)
    print(inert(table.head(_PRINTED)).to_csv(sep="\t", index=False, float_format="%.3g"), end="")
