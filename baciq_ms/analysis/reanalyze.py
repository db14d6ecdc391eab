"""New questions to stored data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..channels import find_channel
from ..design.definition import ALIAS
from ..design.expression import names_in, split_name
from ..design.readers import read_design
from ..errors import BaciqError, listing
from ..features import FEATURES
from ..notes import Note, announce
from ..results.combine import Combination
from ..results.contents import Contents, InMemory, Variable
from ..results.options import merged_settings, reading_warnings
from ..results.restore import stored_design, stored_table
from ..settings import Settings
from ..table import SpectrumTable
from .adjustment import stored_total
from .comparisons import REST, named_sides
from .quantify import analyse


@dataclass(frozen=True, eq=False)
class Reopened:
    """Stored spectra with the settings to run them under.

    ``impurities`` names the stored lot sheets, and ``corrections`` is what was said of them. If
    they changed ``table`` after it was read, ``as_read`` is the table without that.
    """

    table: SpectrumTable
    settings: Settings
    notes: Sequence[Note] = ()
    as_read: SpectrumTable | None = None
    impurities: str | None = None
    corrections: Sequence[Note] = ()

    def analyse(self) -> InMemory:
        """Fit the model. The result holds the signal as it was read, as the first one did."""
        notes = [*self.notes, *self.corrections]
        announce([*notes[:1], *self.table.notes, *notes[1:]])
        contents = analyse(self.table, self.settings)
        record = contents.record
        record.notes[:0] = notes
        if self.impurities is not None:
            record.settings["impurities"] = self.impurities
            record.option_notes.impurities = tuple(self.corrections)
        if self.as_read is not None:
            corrected = contents.arrays["reporters/signal"]
            contents.arrays["reporters/corrected_signal"] = corrected
            contents.arrays["reporters/signal"] = Variable(
                corrected.dimensions, self.as_read.signal
            )
            record.reading = replace(record.reading, corrected=self.as_read.corrected)
        return contents


def reopen(sources: Sequence[Contents], given: dict[str, Any]) -> Reopened:
    """Read the archives, and settle the options."""
    names = [source.name or f"result{at + 1}" for at, source in enumerate(sources)]
    notes = [Note(f"Reanalysis of {listing(names, 5)}.")]
    stored = [source.settings for source in sources]
    settings = merged_settings(stored, names, given, notes)
    for source, name in zip(sources, names, strict=True):
        notes += reading_warnings(source.record, name, settings, given)
    several = Combination(sources, names) if sources[1:] else None

    def table_of(corrected: bool) -> SpectrumTable:
        return several.table(corrected) if several else stored_table(sources[0], corrected)

    table, as_read, sheets, corrections = table_of(False), None, None, []
    if "impurities" in given and table.covariance is not None:
        raise BaciqError(
            f"In {names[0]} the impurities went into unmixing the complement clusters, so "
            "--impurities cannot change. Run baciq-ms quantify on the original files."
        )
    if "impurities" not in given:
        settings = settings.updated(impurities=None)
        if used := dict.fromkeys(old.impurities for old in stored if old.impurities is not None):
            sheets = listing(used)
        said = (note for one in sources for note in one.record.option_notes.impurities)
        corrections = list(dict.fromkeys(said))
        if any(one.array("reporters/corrected_signal", slice(1)) is not None for one in sources):
            table, as_read = table_of(True), table
    if "design" not in given:
        design = several.design() if several else stored_design(sources[0])
        settings = settings.updated(design=design)
    elif settings.design is not None:
        settings = settings.updated(design=read_design(settings.design, settings))
    if "design" in given and "compare" not in given:
        settings = settings.updated(compare=_still_meant(settings, table, notes))
    if "design" in given and "contrast" not in given:
        settings = settings.updated(contrast=_still_defined(settings, table, notes))
    if "adjust_to" not in given:
        settings = _with_stored_total(settings, sources, given, notes)
    return Reopened(table, settings, notes, as_read, sheets, corrections)


def _with_stored_total(
    settings: Settings, sources: Sequence[Contents], given: dict[str, Any], notes: list[Note]
) -> Settings:
    """Adjust to the proteins that the archive holds. The file that it names is never opened."""
    total = next(filter(None, map(stored_total, sources)), None)
    if total is None:
        return settings
    if FEATURES[settings.by].has_peptides:
        notes.append(Note(f"The stored --adjust-to ({total.name}) yields to the new options."))
        return settings
    if sources[1:] or "design" in given:
        raise BaciqError(
            f"The stored sites were adjusted to {total.name}, whose comparisons may mean something "
            "else with these samples. Give a total proteome of the same design with --adjust-to, "
            "or --reset adjust-to."
        )
    return settings.updated(adjust_to=total)


def _still_meant(settings: Settings, table: SpectrumTable, notes: list[Note]) -> list[str]:
    """The stored comparisons whose sides the new design still has."""
    known = {REST}
    if settings.design is not None:
        rows = settings.design.rows
        known |= {
            name.casefold() for name in (*rows["condition"], *rows["sample"], *rows.get(ALIAS, ()))
        }

    def there(side: str) -> bool:
        return side.casefold() in known or find_channel(side, table.channels) is not None

    def meant(text: str) -> bool:
        found = [there(side) for side in named_sides([text])]
        return any(map(all, zip(found[::2], found[1::2], strict=True)))

    kept = list(filter(meant, settings.compare))
    if lost := [text for text in settings.compare if text not in kept]:
        text = f"Dropped the stored comparison {listing(lost)}, which the design no longer has."
        if not kept and not settings.contrast:
            text += " Comparing each against the first."
        notes.append(Note(text, warning=True))
    elif kept and settings.design is not None:
        text = f"Comparing {listing(kept)} as stored. For other conditions, give --compare."
        notes.append(Note(text))
    return kept


def _still_defined(settings: Settings, table: SpectrumTable, notes: list[Note]) -> list[str]:
    """The stored contrasts whose conditions and covariates the new design still has."""
    known = list(table.channels)
    if (design := settings.design) is not None:
        known += [*design.rows["condition"], *design.rows["sample"], *design.rows.get(ALIAS, ())]
        known += [*design.covariates, *design.condition_covariates]
    folded = {name.casefold() for name in known}
    kept = [
        text
        for text in settings.contrast
        if all(name.casefold() in folded for name in names_in(split_name(text)[1], known))
    ]
    if lost := [text for text in settings.contrast if text not in kept]:
        text = f"Dropped the stored contrast {listing(lost)}, whose terms the design no longer has."
        notes.append(Note(text, warning=True))
    return kept
