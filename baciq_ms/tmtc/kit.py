"""Which tags a run holds, and their impurities."""

from dataclasses import dataclass

import numpy as np

from ..channels import GROUP, REPORTER_MZ
from ..errors import listing
from ..identifications.modifications import ISOTOPE_STEP
from ..notes import Note
from ..settings import Settings
from ..spectra.peaks import Peaks
from ..spectra.reporters import nearest_tag, tag_mz
from .lot import read_lot
from .mixing import Mixing
from .tags import TMT, Family, channel_groups

_REPORTER_TOLERANCE = 0.003  # Th; half the distance between N and C tags
# The most that a tag leaks into its neighbour by one 13C more, by one 13C less, and otherwise.
_LEAK_UP, _LEAK_DOWN, _LEAK_ELSEWHERE = 0.13, 0.07, 0.005


@dataclass(frozen=True)
class Kit:
    """The channels of a run, how they mix, and what the user should know of them."""

    channels: tuple[str, ...]
    mixing: Mixing
    notes: tuple[Note, ...]


def choose_kit(family: Family, reporters: Peaks, settings: Settings, name: str) -> Kit:
    """Return the named kit, or else the family's largest with the channels that the run needs.

    The reporter ions only tell which tags are there. Names do not depend on them, so that all
    runs of an experiment have the same channels, except that 135N adds a ninth.
    """
    used = _tags_in_use(family, reporters)
    label = settings.label or ("tmt11" if family is TMT else "tmt18" if "135N" in used else "tmt16")
    groups = channel_groups(label)
    lot = read_lot(family, settings)
    notes = list(lot.notes)
    members, shared = [], []
    for tags in groups.values():
        present = [
            tag for tag in used if family.tags[tag].position == family.tags[tags[0]].position
        ]
        members.append(present or [tag for tag in tags if tag in lot.reporters] or tags)
        shared += [GROUP.join(present)] * (len(present) > 1)
    if shared:
        text = (
            f"The reporter ions show tags that TMTc+ can only measure as sums: {listing(shared)}."
        )
        notes.append(Note(text, warning=True))
    if strays := [tag for tag in used if not any(tag in tags for tags in members)]:
        text = f"{name} shows {listing(strays)}, which {label} lacks; that distorts the rest."
        notes.append(Note(f"{text} Check --label.", warning=True))
    if lot.reporters and (lacking := [tag for tag in used if tag not in lot.reporters]):
        text = f"--impurities lacks {listing(lacking)}; TMTc+ took them to be like the rest."
        notes.append(Note(text, warning=True))
    return Kit(tuple(groups), Mixing(family, members, lot), tuple(notes))


def _tags_in_use(family: Family, reporters: Peaks) -> list[str]:
    """Return the tags whose summed reporters exceed what their neighbours could have leaked."""
    tags = sorted(family.tags, key=REPORTER_MZ.__getitem__)
    nearest, distance = nearest_tag(reporters.mz, tags)
    total = np.bincount(nearest, reporters.intensity * (distance < _REPORTER_TOLERANCE), len(tags))
    gap = (tag_mz(tags)[:, None] - tag_mz(tags)) / ISOTOPE_STEP
    neighbours = [np.abs(gap - 1) < 1e-3, np.abs(gap + 1) < 1e-3]
    leaked = np.select(neighbours, [_LEAK_UP, _LEAK_DOWN], _LEAK_ELSEWHERE) @ total
    return [tag for tag, present in zip(tags, total > leaked, strict=True) if present]
