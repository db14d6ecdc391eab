"""Write docs/commands.md from the commands' own help: python docs/make_commands.py"""

import argparse
import re
from pathlib import Path

from baciq_ms.cli import build_parser
from baciq_ms.cli.options import STAGES, add_settings

PAGE = Path(__file__).with_name("commands.md")
INTRODUCTION = """# Commands

This page is made from `--help` by `python docs/make_commands.py`. Every command takes `-q` to print
only warnings, and exits with 1 on bad input. [`baciq`](original.md) has its own page.
`*` and `?` in a list of inputs are expanded, on Windows too.

A command replaces only earlier output of baciq-ms, and never an input. `quantify`, `shift` and
`razor` each need a folder of their own. After an error, a full disk or a signal the folder holds
one whole run; after `kill -9`, the next run there restores it from the hidden `.writing-*` one."""


def name_of(action: argparse.Action) -> str:
    """Spell an argument as the user types it."""
    value = action.metavar or "|".join(map(str, action.choices or ())) or action.dest.upper()
    flags = action.option_strings
    if isinstance(action, argparse.BooleanOptionalAction):
        flags = flags[:1]
    return f"{', '.join(flags)} {'' if action.nargs == 0 else value}".strip().replace("|", r"\|")


def table(actions: list[argparse.Action]) -> str:
    """Return a Markdown table of arguments."""
    rows = [f"| `{name_of(a)}` | {(a.help or '') % vars(a)} |" for a in actions]
    return "\n".join(["| Argument | Meaning |", "|---|---|", *rows])


def page() -> str:
    """Return the reference: each command with its own arguments, then the shared options."""
    shared = argparse.ArgumentParser(add_help=False)
    add_settings(shared, *STAGES)
    groups = {g.title: g._group_actions for g in shared._action_groups if g._group_actions}
    common = {(a.dest, a.help) for actions in groups.values() for a in actions}
    (commands,) = (a.choices for a in build_parser()._actions if isinstance(a.choices, dict))
    parts = [INTRODUCTION]
    for name, parser in commands.items():
        text, examples = re.split(r"\n\nexamples?:\n", parser.description)
        actions = [a for a in parser._actions if a.dest not in ("help", "quiet")]
        actions = [a for a in actions if a.help != argparse.SUPPRESS]
        own = [a for a in actions if (a.dest, a.help) not in common]
        taken, also = {a.dest for a in actions if a not in own}, []
        for title, members in groups.items():
            flags = [f"`{a.option_strings[0]}`" for a in members if a.dest in taken]
            whole = len(flags) == len(members)
            also += [f"[{title}](#{title.replace(' ', '-')})"] if whole else flags
        text = re.sub(r"(?m)^(\w+:)\n(?=  )", r"\1\n\n", text)  # a list, such as that of plot
        text = re.sub(r"(?m)^  ", "    ", text)
        parts += [f"## {name}", text, re.sub(r"(?m)^  ", "    ", examples.rstrip()), table(own)]
        if also:
            parts.append(f"Shared options: {', '.join(also)}.")
    parts += ["## Shared options", "In Python each is a keyword, with `_` for `-`."]
    for title, members in groups.items():
        parts += [f"### {title.capitalize()}", table(members)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
