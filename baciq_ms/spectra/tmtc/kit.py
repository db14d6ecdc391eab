"""Which tags a run holds, and their impurities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...channels import GROUP, REPORTER_MZ
from ...errors import listing
from ...notes import Note
from ...settings import Settings
from ..kits import tags_in_use
from ..peaks import Peaks
from ..reporters import Accuracy, match_reporters, values_of
from .lot import read_lot
from .mixing import Mixing
from .tags import TMT, Family, channel_groups

_ACCURACY = Accuracy(0.0, 0.003)  # Th; half the distance between N and C tags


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
    possible = sorted(family.tags, key=REPORTER_MZ.__getitem__)
    used = tags_in_use(_reporter_signal(reporters, possible), possible)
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
        if len(present) > 1:
            shared.append(GROUP.join(present))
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


def _reporter_signal(reporters: Peaks, tags: Sequence[str]) -> Floats:
    """Return the tags' intensities in the scans that show any."""
    n_rows = int(reporters.row.max(initial=-1)) + 1
    signal = values_of(reporters.intensity, match_reporters(reporters, n_rows, tags, _ACCURACY))
    return np.asarray(signal[signal.any(axis=1)])
