"""The impurities of the user's lot of tags, in the form that the mixing matrix needs."""

from dataclasses import dataclass, field

import numpy as np

from ...channels import LABELS, as_old_kit
from ...errors import BaciqError, listing
from ...files.lot_sheet import read_impurities
from ...notes import Note
from ...peptides.modifications import ISOTOPE_STEP
from ...settings import Settings
from ..reporters import tag_mz
from .tags import OLD_TMT, Family

#: The share of labelled atoms that are in fact heavy. Lot sheets of TMT and TMTpro show a
#: reporter one neutron lighter in 0.6 to 0.9% of the ions for each heavy atom that it has.
ENRICHMENT = 0.992
_SHIFTS = (-2, -1, 1, 2)


@dataclass(frozen=True)
class Lot:
    """What is known of the tags' isotopes.

    Attributes
    ----------
    reporters
        For a tag, the size of its reporter's peaks by their shift in neutrons, relative to the
        main peak. Tags and shifts that are left out follow from ``enrichment``.
    enrichment
        Of all other labelled atoms. No sheet lists the balancers, so theirs is the reporters'.
    pure
        Whether each tag is said to be one species, without even natural isotopes.
    """

    reporters: dict[str, dict[int, float]] = field(default_factory=dict)
    enrichment: float = ENRICHMENT
    notes: tuple[Note, ...] = ()
    pure: bool = False


def read_lot(family: Family, settings: Settings) -> Lot:
    """Return the lot of ``settings.impurities``, or the default."""
    if settings.impurities is None:
        text = f"TMTc+ took the tags to be {ENRICHMENT:.1%} enriched; --impurities gives your lot."
        return Lot(notes=(Note(text),))
    try:
        sheet = read_impurities(settings.impurities, settings)
    except BaciqError as error:
        raise BaciqError(
            f"{error} TMTc+ takes one lot: for several, convert each plex with its own sheet, and "
            "quantify the converted tables together."
        ) from error
    sized = [LABELS[kit] for kit in family.kits if len(LABELS[kit]) == len(sheet.shares)]
    tags = sheet.tags or (sized[0] if sized else ())
    tags = as_old_kit(tags) if family is OLD_TMT else tags
    if not tags or not set(tags) <= family.tags.keys():
        raise BaciqError(
            f"{sheet.name} does not describe a {family.name} kit: its {len(sheet.shares)} tags are "
            f"{listing(tags) if tags else 'not named'}. Give the sheet of this lot, with tag names."
        )
    if np.array_equal(sheet.shares, np.eye(len(tags))):
        text = f"All impurities in {sheet.name} are 0, which no real lot is; TMTc+ used them."
        reporters = {tag: dict.fromkeys(_SHIFTS, 0.0) for tag in tags}
        return Lot(reporters, 1.0, (Note(text, warning=True),), pure=True)

    steps = (tag_mz(tags) - tag_mz(tags)[:, None]) / ISOTOPE_STEP
    reporters = {tag: {} for tag in tags}
    for index, tag in enumerate(tags):
        relative = sheet.shares[index] / sheet.shares[index, index]
        for shift in _SHIFTS:
            share = float(relative[np.rint(steps[index]) == shift].sum())
            # A shift that leads to no listed tag has no cell, which is not the same as 0.
            if share or np.isclose(steps[index], shift, rtol=0, atol=1e-3).any():
                reporters[tag][shift] = share
    lighter = {tag: shares[-1] for tag, shares in reporters.items() if -1 in shares}
    heavy = sum(family.tags[tag].reporter_c + family.tags[tag].reporter_n for tag in lighter)
    enrichment = heavy / (heavy + sum(lighter.values())) if heavy else ENRICHMENT
    note = Note(f"{sheet.name}: its reporters show the tags to be {enrichment:.1%} enriched.")
    return Lot(reporters, enrichment, (*sheet.notes, note))
