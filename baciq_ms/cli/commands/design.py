"""Write a design template from the data, for you to fill in.

It has one row per run and channel, and is valid as it is. In a spreadsheet or an editor:

  condition  what you will compare; replicates share it
  plex       runs of the same labelled mixture (fractions, injections) share it
  sample     leave empty, unless several channels hold the same biological sample
  role       sample, bridge, carrier or empty

Further columns, such as patient, batch or age, become covariates.

example:
  baciq-ms design PSMs.txt -o design.tsv
  baciq-ms quantify PSMs.txt --design design.tsv -o out
"""

import argparse
import io
import sys
from contextlib import suppress
from pathlib import Path

from ...errors import BaciqError
from ...notes import Note, announce
from ..options import add_inputs, add_settings, given_settings


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add_inputs(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="a new .tsv or .csv file (default: standard output)"
    )
    add_settings(parser, "reading", "running")


def run(arguments: argparse.Namespace) -> None:
    """Read the inputs and write their template."""
    from ...design.template import make_template
    from ...files.writing import inert, require_text_name, write_table
    from ...reading.inputs import read

    output = arguments.output
    if output is not None:
        require_text_name(output)
    template, notes = make_template(read(*arguments.inputs, **given_settings(arguments)))
    announce(notes)
    text = inert(template).to_csv(sep="\t", index=False, lineterminator="\n")
    if output is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # a file, whatever the console's code page
        with suppress(BrokenPipeError):  # piped into head
            print(text, end="", flush=True)
        return
    _refuse_to_lose(Path(output), text)
    write_table(template, output)
    announce([Note(f"Wrote {output}. Fill in the conditions, then give it as --design.")])


def _refuse_to_lose(path: Path, text: str) -> None:
    """A design is typed by hand and cannot be made again: replace only the same template."""
    same = text.replace("\t", ",") if path.suffix.lower() == ".csv" else text
    if path.is_file() and path.read_bytes() not in (b"", same.encode()):
        raise BaciqError(
            f"{path} exists and may hold a design that you filled in. Remove it, or choose "
            "another name."
        )
