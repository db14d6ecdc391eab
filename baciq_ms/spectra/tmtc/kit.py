"""Which tags a run holds, and their impurities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...channels import GROUP, LABELS, REPORTER_MZ
from ...errors import listing
from ...notes import Note
from ...settings import Settings
from ..detection import tags_in_use
from ..peaks import Peaks
from ..reporters import Accuracy, match_reporters, tag_mz, values_of
from .lot import read_lot
from .mixing import Mixing
from .tags import OLD_TMT, TMT, Family, channel_groups

_STRAY_SHARE = 0.08  # of the run's signal; isotopes that the model misses leave far less
_ACCURACY = Accuracy(0.0, 0.003)  # Th; half the distance between N and C tags


@dataclass(frozen=True)
class Kit:
    """The channels of a run, how they mix, and what the user should know of them."""

    channels: tuple[str, ...]
    mixing: Mixing
    notes: tuple[Note, ...]
    label: str
    reporter_shares: Floats  # of each channel in the run's reporter ions; 0 if no tag is in use


def choose_kit(family: Family, reporters: Peaks, settings: Settings, name: str) -> Kit:
    """Return the named kit, or else the family's largest with the channels that the run needs.

    The reporter ions only tell which tags are there. Names do not depend on them, so that all
    runs of an experiment have the same channels, except that 135N adds a ninth, and that the
    first six-plex kit has its own.
    """
    possible = sorted(family.tags, key=REPORTER_MZ.__getitem__)
    signal = _reporter_signal(reporters, possible)
    used = tags_in_use(signal, possible)
    label = settings.label or ("tmt11" if family is TMT else "tmt18" if "135N" in used else "tmt16")
    notes = []
    old = family is TMT and "127C" in used and set(used) <= set(LABELS["tmt6old"])
    if old and settings.label in (None, "tmt6"):
        label, family = "tmt6old", OLD_TMT
        notes.append(Note(f"{name} shows the tags of the first six-plex kit ({label})."))
    groups = channel_groups(label)
    lot = read_lot(family, settings)
    notes += lot.notes
    totals = dict(zip(possible, signal.sum(axis=0) / max(signal.sum(), 1e-300), strict=True))
    members, shared, shares = [], [], []
    for tags in groups.values():
        present = [
            tag for tag in used if family.tags[tag].position == family.tags[tags[0]].position
        ]
        members.append(present or [tag for tag in tags if tag in lot.reporters] or tags)
        shares.append(sum(totals[tag] for tag in present))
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
    return Kit(tuple(groups), Mixing(family, members, lot), tuple(notes), label, np.array(shares))


def check_against_reporters(kit: Kit, signal: Floats, name: str) -> list[Note]:
    """Warn if the clusters lie where the tags in use should put none, as with the wrong kit."""
    shares = signal.sum(axis=0) / signal.sum()
    odd = (kit.reporter_shares == 0) & (shares > _STRAY_SHARE)
    if kit.label == "tmt6old":  # today's 127C would land on 126, and leave this place empty
        odd |= (np.array(kit.channels) == "127C") & (shares < 0.2 * kit.reporter_shares)
    if not odd.any() or not kit.reporter_shares.any():
        return []
    text = (
        f"{name}: read as {kit.label}, the clusters and the reporter ions disagree on "
        f"{listing(np.array(kit.channels)[odd])}. Check --label: the 127C of tmt6old and of tmt10 "
        "have different complement ions."
    )
    return [Note(text, warning=True)]


def _reporter_signal(reporters: Peaks, tags: Sequence[str]) -> Floats:
    """Return the tags' intensities in the scans that show any."""
    n_rows = int(reporters.row.max(initial=-1)) + 1
    signal = values_of(
        reporters.intensity, match_reporters(reporters, n_rows, tag_mz(tags), _ACCURACY)
    )
    return np.asarray(signal[signal.any(axis=1)])
