"""Remake the example data: python -m baciq_ms.simulation example_data"""

import argparse
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from ..errors import BaciqError


def write_examples(folder: Path) -> None:
    """Call ``write_example`` of every module here that has one, each with its own subfolder."""
    for found in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if found.name != "__main__":
            module = import_module(f".{found.name}", __package__)
            if hasattr(module, "write_example"):
                subfolder = "" if found.name == "example" else found.name.removesuffix("_run")
                module.write_example(folder / subfolder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m baciq_ms.simulation", description=__doc__)
    parser.add_argument("folder", type=Path, help="where the simulated files are written")
    try:
        write_examples(parser.parse_args().folder)
    except BaciqError as error:
        sys.exit(f"error: {error}")
