"""Test a protein matrix for changes against a control, as in a knock-down.

Drops proteins without enough control values, imputes, normalises each protein across repeated
experiments, runs t-tests, and intersects the treatments.

example:
  baciq-ms differential proteinGroups.txt --design design.tsv --control scrambled -o out
"""

import argparse

from ...matrices import METHODS
from ...notes import LOGGER, announce
from ..matrix_options import add_matrix, shared_settings, within
from ..options import add_output, add_settings


def configure(parser: argparse.ArgumentParser) -> None:
    add_matrix(parser)
    add_output(parser, "DIR", "folder for the tables and figures")
    # fmt: off
    add = parser.add_argument
    add("--min-controls", type=within(0, 1), default=1 / 3, metavar="X",
        help="share of its control values that a protein needs in each experiment (default: 0.33)")
    add("--method", choices=METHODS, default="mixed", help="imputation (default: mixed)")
    add("--normalize", choices=("none", "median"), default="none",
        help="how unequal loading of the samples is removed (default: none)")
    add("--permutation", action="store_true",
        help="FDR by shuffling the samples, in place of Benjamini-Hochberg on the t-tests")
    # fmt: on
    add_settings(parser, "seed", "decimal", "encoding")


def run(arguments: argparse.Namespace) -> None:
    from ...matrices.knockdown import analyse_knockdown
    from ...matrices.matrix import read_matrix

    settings = shared_settings(arguments)
    matrix = read_matrix(arguments.matrix, arguments.design, arguments.scale, settings)
    announce(matrix.notes)
    result = analyse_knockdown(
        matrix,
        control=arguments.control,
        min_controls=arguments.min_controls,
        method=arguments.method,
        normalize=arguments.normalize == "median",
        permute=arguments.permutation,
        fdr=arguments.fdr,
        seed=settings.seed,
    )
    announce(result.notes)
    result.save(arguments.output)
    LOGGER.info("Wrote differential.tsv in %s.", arguments.output)
