"""Fill the missing values of a protein matrix, or find the method that suits it.

The filled matrix is on the input's scale. FILE.marks.tsv beside it says how each cell was filled.

examples:
  baciq-ms impute proteinGroups.txt --design design.tsv --method mixed -o filled.tsv
  baciq-ms impute proteinGroups.txt --design design.tsv --evaluate
"""

import argparse

from ...errors import BaciqError
from ...matrices import METHODS
from ...notes import announce
from ..matrix_options import add_matrix, shared_settings, within
from ..options import add_settings


def configure(parser: argparse.ArgumentParser) -> None:
    add_matrix(parser)
    # fmt: off
    add = parser.add_argument
    add("--method", choices=METHODS, help="default: mixed with a design or an archive, else lls")
    add("-k", type=within(1, kind=int), metavar="N",
        help="neighbours for knn (default: 10) and lls (150); components for svd (samples / 5)")
    add("-o", "--output", metavar="FILE", help="the filled matrix; with --evaluate, the ranking")
    add = parser.add_argument_group("evaluation").add_argument
    add("--evaluate", action="store_true",
        help="hide known values and rank the methods; with conditions, also check the calls")
    add("--missing-rate", type=within(0.001, 0.9), default=0.2, metavar="X",
        help="share of the values to hide (default: 0.2)")
    add("--mnar-share", type=within(0, 1), action="append", metavar="X",
        help="share of those hidden for being low; repeatable (default: 0, 0.5 and 1)")
    add("--repeats", type=within(2, kind=int), default=10, metavar="N",
        help="how often values are hidden (default: 10)")
    # fmt: on
    add_settings(parser, "seed", "decimal", "encoding")


def run(arguments: argparse.Namespace) -> None:
    import numpy as np

    from ...files.writing import require_text_name, write_pair
    from ...matrices.evaluation import evaluate
    from ...matrices.imputation import fill
    from ...matrices.matrix import read_matrix

    if arguments.output is not None:
        require_text_name(arguments.output)
    elif not arguments.evaluate:
        raise BaciqError("Name the file for the filled matrix with -o, or give --evaluate.")
    settings = shared_settings(arguments)
    rng = np.random.default_rng(settings.seed)
    matrix = read_matrix(arguments.matrix, arguments.design, arguments.scale, settings)
    announce(matrix.notes)
    method = arguments.method or ("lls" if matrix.groups is None else "mixed")
    if not arguments.evaluate:
        filled = fill(matrix.logs, method, rng, matrix.groups, arguments.k)
        table, marks = matrix.tables(filled)
        write_pair(table, arguments.output, marks, "marks", digits=None)
        announce([*filled.notes, filled.summary()])
        return

    if arguments.k is not None:
        raise BaciqError("--evaluate ranks the methods at their defaults. Leave out -k.")
    ranking, calls, notes = evaluate(
        matrix,
        rng,
        rate=arguments.missing_rate,
        shares=arguments.mnar_share or (0.0, 0.5, 1.0),
        repeats=arguments.repeats,
        method=method,
        control=arguments.control,
        fdr=arguments.fdr,
    )
    announce(notes)
    tables = [ranking] if calls is None else [ranking, calls]
    if arguments.output is not None:
        write_pair(ranking, arguments.output, calls, "calls")
    print("\n\n".join(table.round(3).to_string(index=False) for table in tables))
