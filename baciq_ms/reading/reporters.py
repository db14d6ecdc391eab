"""Which columns of a table are reporters, which tags they stand for, and in what unit."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats
from ..channels import LABELS, REPORTER_MZ, channel_number, tag_name
from ..errors import BaciqError, listing
from ..files.headers import header_key
from ..notes import Note
from ..settings import Settings
from ..table import Unit

UNIT_NAMES = {"sn": "S/N", "intensity": "intensities"}

_TAG = re.compile(r"(?<!\d)(1[123]\d)(?:[\W_]?(nd|cd|n|c|d)(?!(?!sn|int)[a-z]))?(?!\d)", re.I)
_KIT = re.compile(r"^x|tmt(?:pro)?(?:\d\d?(?:plex)?)?|itraq(?:\d(?:plex)?)?|^rq")
_SN = re.compile(r"(?<![a-z])(?:s[\W_]?nr?|signal[\W_]?to[\W_]?noise)(?![a-z])|\d[nc]sn$", re.I)
# A count of channels that only one kit has, and that every program lists by rising m/z.
# Four and eight could be iTRAQ or part of a TMT kit.
_KIT_OF_SIZE = {len(LABELS[kit]): kit for kit in ("tmt6", "tmt10", "tmt11", "tmt16", "tmt18")}


def split_tag(header: str) -> tuple[str, str] | None:
    """Return the tag in a header, and the header's other words; None if it has no tag.

    >>> [split_tag(h) for h in ("rq_127n_sn", "Abundance..131", "X127_C", "Sum Sn")]
    [('127N', 'sn'), ('131N', 'abundance'), ('127C', ''), None]
    """
    if mz := re.fullmatch(r"(\D*)(1[123]\d\.\d{3,})(\D*)", header):
        tag = min(REPORTER_MZ, key=lambda tag: abs(REPORTER_MZ[tag] - float(mz[2])))
        near = abs(REPORTER_MZ[tag] - float(mz[2])) < 0.0012
        return (tag, _KIT.sub("", header_key(mz[1] + mz[3]))) if near else None
    if whole := tag_name(header):
        return whole, ""
    matches = list(_TAG.finditer(header))
    if len(matches) != 1:
        return None
    (match,) = matches
    found = tag_name(match[1] + (match[2] or ""))
    rest = _KIT.sub("", header_key(header[: match.start()] + header[match.end() :]))
    return (found, rest) if found else None


def tags_in(headers: Sequence[str]) -> list[str]:
    """Return the tag that each header holds, or ""."""
    return [found[0] if (found := split_tag(header)) else "" for header in headers]


def tag_families(headers: Iterable[str]) -> dict[str, list[tuple[str, str]]]:
    """Group (header, tag) by the words beside the tag, as in ``126 Sn`` and ``127n Sn``."""
    families: dict[str, list[tuple[str, str]]] = {}
    for header in dict.fromkeys(headers):
        if found := split_tag(header):
            families.setdefault(found[1], []).append((header, found[0]))
    return families


def distinct_tags(name: str, family: Sequence[tuple[str, str]]) -> dict[str, str]:
    """Return the tag of each header; refuse two headers for one tag."""
    seen: dict[str, str] = {}
    for header, tag in family:
        if seen.setdefault(tag, header) != header:
            raise BaciqError(
                f"{name}: both {seen[tag]} and {header} are the channel {tag}. Remove one."
            )
    return dict(family)


def numbered_channels(
    name: str, numbers: Sequence[int], settings: Settings, notes: list[Note]
) -> list[str]:
    """Name channels that a table only numbers: by their kit, or else ``channel.N``."""
    first, last = min(numbers), max(numbers)
    whole = first in (0, 1) and len(set(numbers)) == last - first + 1
    kit = settings.label or (_KIT_OF_SIZE.get(len(numbers)) if whole else None)
    if kit is None:
        text = f"{name} numbers its channels, and their count does not tell the kit."
        notes.append(Note(f"{text} They are channel.{first} to channel.{last}."))
        return [f"channel.{number}" for number in numbers]
    tags = LABELS[kit]
    if not whole or len(tags) != len(numbers):
        raise BaciqError(
            f"{name} has {len(numbers)} channels, numbered {first} to {last}, but --label {kit} "
            f"has {len(tags)}. Name the right kit, or leave --label out and use channel.N."
        )
    _refuse_unknown_order(name, kit)
    text = f"{name}: channels {first} to {last} were taken as {kit}, {tags[0]} to {tags[-1]}."
    notes.append(Note(text))
    return [tags[number - first] for number in numbers]


def _refuse_unknown_order(name: str, kit: str) -> None:
    """Programs list deuterated tags by m/z, after each nominal mass, or after all the others."""
    if any("D" in tag for tag in LABELS[kit]):
        raise BaciqError(
            f"{name} does not name its tags, and programs order those of {kit} differently, so "
            "--label cannot name them. Leave it out and use the table's names in the design, or "
            "head the columns with their tags; for MaxQuant, give mqpar.xml."
        )


def name_channels(
    name: str,
    headers: Sequence[str],
    settings: Settings,
    notes: list[Note],
    *,
    samples: bool = False,
) -> list[str]:
    """Name channels by their tags, by their numbers, by ``--label``, or as the user did.

    With ``samples``, a header that is a bare number names a sample and not a position.
    """
    own = tags_in(headers)
    families = list(tag_families(headers).values())
    # Patient_114 beside Patient_126 would be tags of two kits.
    if len(families) == 1 and any(set(own) <= set(kit) for kit in LABELS.values()):
        return list(distinct_tags(name, families[0]).values())
    if all(own) and len(own) >= 2 * len(set(own)) >= 8:
        text = (
            f"{name} has each tag several times, as if plexes stood side by side, but a row is "
            "taken as one spectrum. Give each plex its own rows, and add a column plex."
        )
        notes.append(Note(text, warning=True))
    numbers = [n for header in headers if (n := channel_number(header)) is not None]
    positions = not headers[0][:1].isdigit() or (settings.label and not samples)
    if len(set(numbers)) == len(headers) and positions:
        if settings.label or len(numbers) in _KIT_OF_SIZE:
            return numbered_channels(name, numbers, settings, notes)
    elif settings.label and len(tags := LABELS[settings.label]) == len(headers):
        if set(own) == set(tags):
            tags = tuple(own)
        else:
            _refuse_unknown_order(name, settings.label)
        pairs = (f"{header} as {tag}" for header, tag in zip(headers, tags, strict=True))
        notes.append(Note(f"{name}: because of --label, took {listing(pairs, 35)}."))
        return list(tags)
    return list(headers)


def unit_in(headers: Sequence[str]) -> Unit | None:
    """Return the unit that all these headers state.

    >>> unit_in(["a S/N", "b_sn"]), unit_in(["Intensity a"]), unit_in(["snail"])
    ('sn', 'intensity', None)
    """
    if all(_SN.search(header) for header in headers):
        return "sn"
    return "intensity" if all("intensit" in header.lower() for header in headers) else None


def decide_unit(
    name: str, stated: Unit | None, signal: Floats, settings: Settings, notes: list[Note]
) -> Unit:
    """Return the unit that the table states, else the user's, else one from the values' size."""
    if stated is not None:
        if settings.unit not in (None, stated):
            text = f"{name} says that it holds {UNIT_NAMES[stated]}, so --unit was not used."
            notes.append(Note(text, warning=True))
        return stated
    if settings.unit is not None:
        return "sn" if settings.unit == "sn" else "intensity"
    some = signal[:: max(1, len(signal) // 5000)]
    if not (some := some[some > 0]).size:
        some = signal[signal > 0]
    if not some.size:
        return "intensity"
    # An Orbitrap holds too few ions for S/N to pass some thousands; its noise alone is an
    # intensity of hundreds.
    middle, high = np.quantile(some, [0.5, 0.99])
    unit: Unit = "intensity" if middle > 1000 or high > 20_000 else "sn"
    text = (
        f"{name} does not say its unit. From their size (median {middle:,.0f}) the values were "
        f"taken as {UNIT_NAMES[unit]}. State it with --unit sn or --unit intensity."
    )
    # A user who gives the multiplier has already said what a value is worth.
    notes.append(Note(text, warning=settings.multiplier == "auto" or unit == "intensity"))
    return unit
