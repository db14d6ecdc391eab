"""Tell changes in abundance from changes in location, by the subcellular spatial razor.

Takes ratios of stimulated over unstimulated cells in nucleus (Sn), cytoplasm (Sc) and total (St).
Writes razor.tsv and a figure of the distribution plane. TMT data also gets intervals; the options
of quantify below apply only to it.

examples:
  baciq-ms razor ratios.tsv --enrichment 4 -o out
  baciq-ms razor proteinGroups.txt --nucleus N --cytoplasm C --total T -o out
  baciq-ms razor PSMs.txt --nucleus 127N:126 --cytoplasm 128N:127C --total 129N:128C -o out
"""

import argparse

from ..options import add_settings, given_settings
from .shift import SETTINGS, add_calls

_OWN = (
    "nucleus", "cytoplasm", "total", "joint", "ratio", "swapped", "enrichment", "max_error",
    "min_counts", "min_replicates", "max_q",
)  # fmt: skip


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    # fmt: off
    add = parser.add_argument
    add("inputs", nargs="+", metavar="TABLE|ARCHIVE",
        help="a table of Sn, Sc, St and optionally Rt; a SILAC proteinGroups.txt; or TMT data")
    add_calls(parser)
    for name in ("nucleus", "cytoplasm", "total"):
        add(f"--{name}", action="append", default=[], metavar="NAME",
            help="MaxQuant: its experiment, once per replicate. TMT: STIMULATED:UNSTIMULATED")
    add("--joint", action="append", default=[], metavar="NAME",
        help="MaxQuant: the experiment of nucleus and cytoplasm together, which gives Rt")
    add("--ratio", metavar="LABELS",
        help='MaxQuant: stimulated over unstimulated, such as L/H (default: "H/L normalized")')
    add("--swapped", action="append", default=[], metavar="NAME",
        help="MaxQuant: an experiment whose labels are the other way round; repeatable")
    add("--enrichment", type=float, metavar="R",
        help="by what factor the nucleus is over-represented in Rt")
    add("--max-error", type=float, default=0.5, metavar="X",
        help="high confidence: mass is conserved to within this, in log2 (default: 0.5)")
    add("--min-counts", type=int, default=10, metavar="N",
        help="high confidence: least ratio counts (default: 10)")
    add("--min-replicates", type=int, default=2, metavar="N",
        help="high confidence: least replicates (default: 2)")
    # fmt: on
    add_settings(parser, *SETTINGS)


def run(arguments: argparse.Namespace) -> None:
    """Read, compute and write."""
    from ...localisation.razoring import razor
    from ...notes import LOGGER

    options = given_settings(arguments) | {name: getattr(arguments, name) for name in _OWN}
    figures = None if arguments.figures == "none" else arguments.figures
    razor(*arguments.inputs, **options).save(arguments.output, figures)
    LOGGER.info("Wrote razor.tsv in %s.", arguments.output)
