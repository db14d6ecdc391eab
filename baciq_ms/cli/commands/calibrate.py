"""Measure the multiplier: the ions per unit of signal.

Any data will do: the multiplier is estimated from how the spectra of each protein scatter. For a
standard in which every peptide has the same ratio between two channels, name them with --compare
to get the paper's fit of binned CV against signal.

examples:
  baciq-ms calibrate PSMs.txt --json
  baciq-ms calibrate standard_PSMs.txt --compare 127N:126 -o fit.png
"""

import argparse
import json

from ..options import add_inputs, add_settings, given_settings


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_inputs(parser)
    parser.add_argument(
        "--compare", action="append", metavar="B:A", help="two channels mixed in one ratio"
    )
    parser.add_argument(
        "--json", action="store_true", help="print multiplier, low and high as JSON"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="plot the fit: .png, .svg or .pdf")
    add_settings(parser, "design", "seed", "filtering", "reading", "running")


def run(arguments: argparse.Namespace) -> None:
    """Fit, draw if asked, and print."""
    from ...analysis.calibration import calibrate
    from ...notes import announce
    from ...reading.inputs import read_inputs
    from ...settings import Settings

    settings = Settings(**given_settings(arguments))
    table = read_inputs(arguments.inputs, settings)
    announce(table.notes)
    result = calibrate(table, settings)
    if arguments.output:
        from ...output.plots.binned_cv import calibration_figure
        from ...output.plots.style import save_figure

        save_figure(calibration_figure(result), arguments.output)
    fit, method = result.fit, "binned CV" if result.binned else "scatter within proteins"
    if arguments.json:
        values = {"multiplier": fit.multiplier, "low": fit.low, "high": fit.high}
        print(json.dumps(values | {"unit": result.unit, "method": method}))
    else:
        print(
            f"{fit.multiplier:.3g} ions per unit of {result.unit} (95%: {fit.low:.3g} to "
            f"{fit.high:.3g}), from the {method}."
        )
