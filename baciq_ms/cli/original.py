"""Stand-in for the BACIQ authors' program: its flags, its model and its output.

The posterior is integrated, not sampled, so the result is the same at every run. --tuning and
--batch-size do nothing; --samples and --chains only set the total of a histogram. Nothing is
filtered or normalised. For new work, use baciq-ms quantify.

example:
  baciq -i peptides.csv -c1 treated -c2 control -s 2.0 -o intervals.csv
"""

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path

from ..files.ownership import protecting, refuse_input
from . import execute


def _between(low: float, high: float, kind: type) -> Callable[[str], float]:
    def number(text: str) -> float:
        value: float = kind(text)
        if not low < value < high:
            raise argparse.ArgumentTypeError(f"must be above {low} and below {high}; got {text}")
        return value

    return number


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of ``baciq``."""
    parser = argparse.ArgumentParser(
        prog="baciq", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, count = parser.add_argument, _between(0, 10**9, int)
    add("-i", "--infile", required=True, help="a table with Protein ID and a column per channel")
    add("-o", "--outfile", required=True, help="the result, as csv or csv.gz")
    add("-c1", "--channel1", required=True, help="the column whose fraction is estimated")
    add("-c2", "--channel2", required=True, help="another column, or sum for all numeric columns")
    add("-s", "--scaling", type=_between(0, math.inf, float), default=1.0, help="ions per unit")
    add("-c", "--confidence", type=_between(0, 1, float), default=0.95, help="default: 0.95")
    add("-b", "--bin-width", type=_between(9e-6, 1.01, float), help="write histograms instead")
    add("--samples", type=count, default=1000, help="a histogram sums to samples times chains")
    add("--chains", type=count, default=5, help="default: 5")
    add("--tuning", type=int, help="ignored")
    add("--batch-size", type=int, help="ignored: the prior always pools all proteins")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``baciq``."""
    arguments = build_parser().parse_args(argv)

    def work() -> None:
        from ..analysis import original
        from ..files.writing import write_table
        from ..notes import Note, announce

        refuse_input(Path(arguments.outfile))
        if arguments.tuning is not None or arguments.batch_size is not None:
            announce([Note("--tuning and --batch-size have no effect: nothing is sampled.")])
        proteins, curves = original.posteriors(
            arguments.infile, arguments.channel1, arguments.channel2, arguments.scaling
        )
        if arguments.bin_width is None:
            table = original.quantile_table(curves, arguments.confidence)
        else:
            total = arguments.samples * arguments.chains
            table = original.histogram_table(curves, arguments.bin_width, total)
        table.insert(0, "Protein ID", proteins)
        write_table(table, arguments.outfile, separator=",")

    with protecting([arguments.infile]):
        return execute(work)
