"""The names of conditions: short, safe in a spreadsheet, and not mistyped."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

_SIGNS = {"+": "plus", "-": "minus", "=": "equals", "@": "at"}
_LONG = 30  # characters: a longer name does not fit a legend, and nobody wants to type it
_LEAST_LETTERS = 4  # shorter names often differ by one letter on purpose


def safe_name(name: str) -> str:
    """Spell out the signs of a name that a spreadsheet would take for a formula.

    >>> [safe_name(name) for name in ("-", "+/-", "-LPS+IL-4", "CD4+")]
    ['minus', 'plus/minus', 'minus_LPS_plus_IL-4', 'CD4+']
    """
    if name[:1] not in _SIGNS:
        return name
    spelled = re.sub(r"[+=@]|(?<![^\W_])-|-(?![^\W_])", lambda s: f"_{_SIGNS[s[0]]}_", name)
    return re.sub(r"[_ ]*/[_ ]*", "/", re.sub(r"[_ ]+", "_", spelled)).strip("_")


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Shorten long names to what tells them apart, if that leaves them all different.

    >>> list(short_names(["SP=Yeast;AC=P00924;QY=10", "SP=Yeast;AC=P00924;QY=2.5"]).values())
    ['QY_10', 'QY_2.5']
    """
    if len(names) < 2 or not any(len(name) > _LONG or "=" in name for name in names):
        return {}
    parts = [re.findall(r"[^\s;_]+", name) for name in names]
    # The words at either end that all names share go, but each keeps at least one.
    spare = min(map(len, parts)) - 1
    start = min(len(os.path.commonprefix(parts)), spare)  # noqa: RUF071 (lists of words)
    end = min(len(os.path.commonprefix([words[::-1] for words in parts])), spare - start)  # noqa: RUF071
    short = ["_".join(words[start : len(words) - end]).replace("=", "_") for words in parts]
    if len(set(short)) < len(names) or not all(short):
        return {}
    return dict(zip(names, short, strict=True))


def lookalikes(names: Sequence[str]) -> list[str]:
    """Return the names that differ from another only in case, spaces or punctuation.

    A sign counts, and so does a mark between digits.

    >>> lookalikes(["IgG.", "igg", "CD4+", "CD4-", "0.5", "05"])
    ['IgG.', 'igg']
    """
    keys = [_plain(name) for name in names]
    counts = Counter(keys)
    return [name for name, key in zip(names, keys, strict=True) if key and counts[key] > 1]


def misspellings(samples: dict[str, int]) -> list[str]:
    """Return pairs of names that are a letter apart, of which only one has replicates.

    >>> misspellings({"control": 3, "contorl": 1, "mutA": 3, "mutB": 1})
    ['control', 'contorl']
    """
    found: list[str] = []
    for pair in combinations(samples, 2):
        fewer, more = sorted(samples[name] for name in pair)
        if fewer == 1 < more and _a_letter_apart(*map(_plain, pair)):
            found += pair
    return list(dict.fromkeys(found))


def _plain(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).casefold()
    text = re.sub(r"[\u2010-\u2015\u2212]", "-", text)
    text = re.sub(r"(?<=\d)\.0+$|(?<=[^\W_])-(?=[^\W_])(?!(?<=\d-)\d)", "", text)
    text = re.sub(r"(?<=\d)[\s_,.-](?=\d)", "\0", text)
    return re.sub(r"[\s_.,;:'\"`()\[\]]", "", text)


def _a_letter_apart(first: str, second: str) -> bool:
    """One letter is missing, wrong or swapped. Another last letter names a variant."""
    if min(len(first), len(second)) < _LEAST_LETTERS or first[:-1] == second[:-1]:
        return False

    def variants(name: str) -> set[str]:
        return {name, *(name[:at] + name[at + 1 :] for at, c in enumerate(name) if c.isalpha())}

    return bool(variants(first) & variants(second))
