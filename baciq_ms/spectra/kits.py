"""The kit of tags that a run is read with: detected, named, or the user's own masses."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..channels import GROUP, LABELS, tag_name
from ..errors import BaciqError, listing
from ..files.sheet import open_sheet
from ..notes import Note
from ..settings import Settings
from .detection import PAIR_SPACING, detect_kit
from .peaks import Peaks
from .reporters import Accuracy, nearest_tag, tag_mz

_OWN_MASSES = "If you used only tags a whole dalton apart, list them in --reporter-masses."
_LOWEST_MZ, _HIGHEST_MZ, _LEAST_SPACING = 50, 2000, 0.001  # Th, of the user's own tags


class Kit(NamedTuple):
    """A kit's name for messages, and its channels with their rising m/z."""

    name: str
    channels: tuple[str, ...]
    mz: Floats

    @classmethod
    def named(cls, label: str) -> "Kit":
        """Return one of ``LABELS``."""
        return cls(label, LABELS[label], tag_mz(LABELS[label]))


def custom_kit(settings: Settings) -> Kit | None:
    """Return the kit of ``--reporter-masses``, if that is given."""
    if settings.reporter_masses is None:
        return None
    if settings.label or settings.method == "tmtc":
        raise BaciqError(
            "--reporter-masses defines the tags, so it goes with neither --label nor --method "
            "tmtc. Leave one of them out."
        )
    sheet = open_sheet(settings.reporter_masses, settings, expect=("channel", "mz"))
    hint = "Give a row for each tag, with its name and the exact m/z of its reporter ion."
    columns = sheet.require(("channel", "tag", "name"), ("mz", "mass", "reporter mz"), hint=hint)
    names = [tag_name(name) or name for name in sheet.text(columns[0])]
    mz = sheet.numbers(columns[1])
    for row, (name, value) in enumerate(zip(names, mz, strict=True)):
        if not name or GROUP in name or not _LOWEST_MZ < value < _HIGHEST_MZ:
            raise BaciqError(
                f"{sheet.where(row)}: expected a name without {GROUP} and an m/z from {_LOWEST_MZ} "
                f"to {_HIGHEST_MZ}; found {name!r} and {value:g}. {hint}"
            )
    order = np.argsort(mz)
    if len(mz) < 2 or len(set(names)) < len(names) or np.diff(mz[order]).min() < _LEAST_SPACING:
        raise BaciqError(
            f"{sheet.name} needs two or more tags that differ in name and by at least 1 mTh; it "
            f"has {listing(map('{} at {}'.format, names, mz))}. {hint}"
        )
    return Kit(sheet.name, tuple(names[row] for row in order), mz[order])


def choose_kit(
    peaks: Peaks, n_scans: int, accuracy: Accuracy, settings: Settings, name: str
) -> tuple[Kit, list[Note]]:
    """Return the kit that ``--label`` names, or else the one that the peaks show."""
    seen = detect_kit(peaks, n_scans, accuracy)
    coarse = accuracy.tolerance > PAIR_SPACING
    label, notes = settings.label, []
    if label is None:
        if seen is None:
            raise no_reporters(name, "")
        if not seen.sure:
            raise BaciqError(
                f"{name}: the peaks are measured to only about {accuracy.tolerance * 1000:.0f} "
                "mTh, and fit no kit surely; they may be noise, or merged N and C tags. Name the "
                f"kit with --label. {_OWN_MASSES}"
            )
        label = seen.kit
        if label == "tmt6" and coarse:
            text = "cannot tell N tags from C tags and was read as tmt6. Give --label to confirm."
            notes.append(Note(f"{name} {text}", warning=True))
        elif label.startswith("tmt6"):
            check_resolved(peaks, Kit.named("tmt10"), accuracy, settings, name)
    elif seen is None:
        if settings.tolerance is None:
            text = (
                f"{name} shows hardly any reporters of {label}. Unless the run is blank, check "
                "--label, --method and --tolerance."
            )
            notes.append(Note(text, warning=True))
    elif (label, seen.kit) == ("tmt6", "tmt6old"):
        label = seen.kit
        notes.append(Note(f"{name} has the first six-plex kit, with 127C and 129C ({label})."))
    elif not set(LABELS[seen.kit]) <= set(LABELS[label]) and not (
        coarse and (label, seen.kit) == ("tmt6old", "tmt6")
    ):
        shown = f"the tags of {seen.kit}" if seen.sure else "noise or other tags beside those named"
        text = f"{name} shows {shown}, but was read as {label}. Check --label."
        notes.append(Note(text, warning=True))
    return Kit.named(label), notes


def no_reporters(name: str, kit: str) -> BaciqError:
    """Return the error for a run without reporter ions, of a kit or of any."""
    of_kit = f" of {kit}" if kit else ""
    return BaciqError(
        f"{name} shows no reporter ions{of_kit}. Either the sample is not labelled or the run is "
        "blank, the scans start above the reporters, they are in other scans (see --method), or "
        "the m/z is further off than --tolerance allows. If they are only weak, give --label; "
        "for tags other than TMT and iTRAQ, give --reporter-masses."
    )


def check_resolved(
    peaks: Peaks, kit: Kit, accuracy: Accuracy, settings: Settings, name: str
) -> None:
    """Refuse a kit with close tags if the peaks do not lie on them."""
    steps = np.diff(kit.mz)
    if steps.min() > 0.5:
        return
    closest = int(steps.round(4).argmin())
    pair = " and ".join(kit.channels[closest : closest + 2])
    advice = f"If the kit has one tag per nominal mass, give --label tmt6. {_OWN_MASSES}"
    if accuracy.tolerance > max(steps.min(), PAIR_SPACING) and settings.tolerance is None:
        raise BaciqError(
            f"{name}: the reporters were measured to about {accuracy.tolerance * 1000:.0f} mTh, "
            f"but {pair} of {kit.name} are {steps.min() * 1000:.0f} mTh apart. If the reporters "
            f"are in other scans, give --method; if they are resolved, --tolerance. {advice}"
        )
    mz = peaks.mz - accuracy.offset
    # Unresolved neighbours give one peak between them; resolved ones stay out of the middle.
    below = np.clip(np.searchsorted(kit.mz, mz) - 1, 0, len(steps) - 1)
    place = (mz - kit.mz[below]) / steps[below]
    between = (steps[below] < 2 * PAIR_SPACING) & (np.abs(place - 0.5) < 0.2)
    matched = nearest_tag(mz, kit.mz)[1] < PAIR_SPACING
    merged = peaks.intensity[between].sum() > 0.15 * peaks.intensity[matched].sum()
    if merged or _one_peak_per_mass(peaks.take(matched & (mz > 127)), kit):
        raise BaciqError(
            f"{name}: the neighbouring tags of {kit.name} ({pair}, ...) are not resolved, so "
            "their channels cannot be told apart. That takes an Orbitrap resolution of about "
            f"30,000, or 60,000 with deuterated tags. {advice}"
        )


def _one_peak_per_mass(peaks: Peaks, kit: Kit) -> bool:
    """Return whether deuterated tags are what merged N and C peaks have been taken for."""
    if "128ND" not in kit.channels:
        return False
    between = np.char.endswith(np.array(kit.channels), "ND")[nearest_tag(peaks.mz, kit.mz)[0]]
    cells = len(np.unique(peaks.row * 1000.0 + np.rint(peaks.mz)))
    middle = peaks.intensity[between].sum() / max(peaks.intensity.sum(), 1e-300)
    return bool(middle > 0.3 and len(peaks.mz) < 1.3 * cells)
