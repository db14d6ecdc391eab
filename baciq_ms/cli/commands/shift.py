"""Find proteins that move between nucleus and cytoplasm, as the paper does for Exportin-1.

Writes shifts.tsv, the archive posterior.h5 and three figures. Unlike quantify it does not
normalise to the median by default: give --normalize-to proteins that sit at 1:1.

examples:
  baciq-ms shift PSMs.txt --control 126:127N --treated 127C:128N --normalize-to small.txt -o out
  baciq-ms shift posterior.h5 --control nuc:cyto --treated nuc_LMB:cyto_LMB --null empirical -o lmb
"""

import argparse

from ..options import add_output, add_settings, given_settings

#: The options of quantify that the commands on localisation take too.
SETTINGS = (
    "design", "normalize", "normalize_to", "prior", "stack", "by", "level", "draws", "seed",
    "filtering", "ions", "reading", "running",
)  # fmt: skip


def add_calls(parser: argparse.ArgumentParser) -> None:
    """Add the output, the threshold and the format of figures, which razor shares."""
    add_output(parser, "DIR", "the folder for the results")
    # fmt: off
    parser.add_argument("--max-q", type=float, default=0.05, metavar="X",
                        help="call changes below this q-value (default: 0.05)")
    parser.add_argument("--figures", choices=("png", "svg", "pdf", "none"), default="png",
                        help="the format of the figures (default: png)")
    # fmt: on


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    # fmt: off
    add = parser.add_argument
    add("inputs", nargs="+", metavar="INPUT|ARCHIVE", help="what quantify takes, or archives")
    for state in ("control", "treated"):
        add(f"--{state}", required=True, metavar="NUC:CYTO",
            help=f"the channels or conditions of the {state} state")
    add_calls(parser)
    add("--balance", action=argparse.BooleanOptionalAction, default=True,
        help="fine-tune so that non-movers go up as often as down (default: yes)")
    add("--null", choices=("theoretical", "empirical"), default="theoretical",
        help="empirical is fitted to the proteins that move the other way (default: theoretical)")
    add("--toward", choices=("nucleus", "cytoplasm"), default="nucleus",
        help="where the treatment should drive proteins (default: nucleus)")
    add("--overlap", action="append", default=[], metavar="FILE",
        help="test the hits against this list of proteins or genes; repeatable")
    add("--show", action="append", default=[], metavar="PROTEIN",
        help="draw this protein; repeatable (default: the three surest movers)")
    # fmt: on
    add_settings(parser, *SETTINGS)
    (normalize,) = (action for action in parser._actions if action.dest == "normalize")
    normalize.help = "median erases what a compartment means (default: none)"


def run(arguments: argparse.Namespace) -> None:
    """Read, compare and write."""
    from ...localisation.shifting import FILES, shift
    from ...notes import LOGGER
    from ...output.folder import resumable
    from ...settings import Settings

    options = given_settings(arguments)
    own = ("control", "treated", "balance", "null", "toward", "max_q")
    certain = ("shifts.tsv", "posterior.h5")
    with resumable(arguments.output, Settings(**options), certain, FILES) as settings:
        options |= {name: getattr(arguments, name) for name in own} | {"cache": settings.cache}
        lists = {path: path for path in arguments.overlap}
        shifts = shift(*arguments.inputs, overlap=lists, **options)
        figures = None if arguments.figures == "none" else arguments.figures
        shifts.save(arguments.output, figures, arguments.show)
    LOGGER.info("Wrote shifts.tsv in %s.", arguments.output)
