"""Fonts for the names that Matplotlib's own lacks, such as Chinese and Japanese ones."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...errors import listing
from ...notes import LOGGER


@contextmanager
def quiet_about_glyphs() -> Iterator[None]:
    """Silence Matplotlib's warning for each missing character. ``add_fonts`` gives one for all."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")
        yield


def add_fonts(figure: Figure) -> None:
    """Give each text the installed fonts that its characters need, and warn if there is none."""
    unknown: set[str] = set()
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        families = list(text.get_fontfamily())
        missing = {letter for letter in text.get_text() if not letter.isspace()}
        for family in families:
            missing -= _letters(font_manager.findfont(font_manager.FontProperties(family=[family])))
        while missing and (found := _font_for(frozenset(missing))) is not None:
            families.append(found[0])
            missing -= found[1]
        text.set_fontfamily(families)
        unknown |= missing
    # A figure is looked at when it is drawn and again when it is saved.
    if unknown and unknown != vars(figure).get("_letters_without_font"):
        vars(figure)["_letters_without_font"] = unknown
        LOGGER.warning(
            "No installed font has %s, so the figure shows boxes in their place. For Chinese, "
            "Japanese and Korean install Noto Sans CJK (on Debian and Ubuntu, fonts-noto-cjk); for "
            "other scripts, their Noto font.",
            listing(sorted(unknown)),
        )


def _letters(path: str) -> set[str]:
    return set(map(chr, font_manager.get_font(path).get_charmap()))


@cache
def _font_for(letters: frozenset[str]) -> tuple[str, frozenset[str]] | None:
    """The family that has most of these letters, and which. A sans-serif one is tried first."""
    manager = font_manager.fontManager
    # Matplotlib lists the fonts once, and would miss one that was installed after our warning.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    best: tuple[str, frozenset[str]] = ("", frozenset())
    for font in sorted(manager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        # The font of last resort has a box for every character.
        if font.style == "normal" and "lastresort" not in font.name.lower().replace(" ", ""):
            with suppress(OSError, RuntimeError):
                face = font_manager.get_font(font.fname)
                own = frozenset(each for each in letters if face.get_char_index(ord(each)))
                best = max(best, (font.name, own), key=lambda each: len(each[1]))
        if best[1] == letters:
            break
    return best if best[1] else None
