"""The paths on a command line: wildcards, and which of them are inputs."""

import argparse
import glob
import os
import re

#: An argument that the help shows under one of these names is read by its command.
_READ = ("INPUT", "ARCHIVE", "TABLE", "MATRIX", "HITS", "FILE")


def expand_paths(arguments: argparse.Namespace, parser: argparse.ArgumentParser) -> list[str]:
    """Do to the arguments what not every shell does, and return the files that will be read."""
    if arguments.output is not None:
        arguments.output = os.path.expanduser(arguments.output)
    inputs = []
    for action in parser._actions:
        value = getattr(arguments, action.dest, None)
        kinds = str(action.metavar).split("|")
        if kinds[0] not in _READ or action.dest == "output" or value is None:
            continue
        if isinstance(value, list):
            value = [path for pattern in value for path in _matches(pattern)]
            setattr(arguments, action.dest, value)
        for path in value if isinstance(value, list) else [value]:
            inputs.append(path)
            if "ARCHIVE" in kinds:  # it may be named by its folder
                inputs.append(os.path.join(path, "posterior.h5"))
    return inputs


def _matches(pattern: str) -> list[str]:
    """Expand * and ?, as Windows does not. A name that exists, or matches nothing, stays."""
    path = os.path.expanduser(pattern)
    if os.path.lexists(path) or not re.search(r"[*?]", path):
        return [pattern]
    return sorted(glob.glob(path.replace("[", "[[]"))) or [pattern]
