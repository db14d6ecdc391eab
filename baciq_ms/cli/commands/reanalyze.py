"""Ask an archive new questions, without the original files.

Takes the options of quantify. Those not given stay as stored, whatever default is shown below.
Several archives become the plexes of one experiment. No archive is changed.

examples:
  baciq-ms reanalyze out --compare 128C:126 --level 0.9 -o out2
  baciq-ms reanalyze out --engine stan --proteins hits.txt -o out_stan
  baciq-ms reanalyze january/posterior.h5 march/posterior.h5 -o both
"""

import argparse
from dataclasses import fields

from ...errors import BaciqError, listing
from ...settings import SPENT, Settings, flag
from ..options import add_run_options, given_settings


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "archives", nargs="+", metavar="ARCHIVE", help="a posterior.h5, or the folder with it"
    )
    parser.add_argument(
        "--reset", action="append", default=[], metavar="OPTION",
        help="set a stored option back to its default, as in --reset design; repeatable",
    )  # fmt: skip
    add_run_options(parser)
    for action in parser._actions:
        if action.dest in SPENT:  # taken only to be refused with the reason
            action.help = argparse.SUPPRESS


def run(arguments: argparse.Namespace) -> None:
    """Read the archives, quantify and write."""
    from ...api import reanalyze
    from ...output.folder import certain_files, resumable, write_output
    from ...result import contents_of

    defaults = {flag(option.name)[2:]: option for option in fields(Settings)}
    options = given_settings(arguments)
    for name in arguments.reset:
        if (option := defaults.get(name.replace("_", "-"))) is None:
            raise BaciqError(f"--reset takes one of {listing(defaults, 99)}; got {name}.")
        options.setdefault(option.name, option.default)
    report = not arguments.no_report
    given = Settings(**options)
    with resumable(arguments.output, given, certain_files(report, given.by)) as settings:
        result = reanalyze(*arguments.archives, **options | {"cache": settings.cache})
        write_output(contents_of(result), arguments.output, report, settings.jobs)
