"""Files that a program writes beside its main table, such as mqpar.xml or tmt.tsv."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import BaciqError
from ..execution.checksum import sha256_of
from ..notes import Note
from ..table import Origin
from .source import Source


def file_in(folder: Path, name: str) -> Path | None:
    """Return a folder's file of this name, gzipped or not."""
    for path in (folder / name, folder / f"{name}.gz"):
        try:
            if path.is_file():
                return path
        except OSError:  # a folder that we may not look into holds nothing for us
            continue
    return None


def find_companion(
    source: Source, fits: Callable[[Source], bool], places: Iterable[str]
) -> Source | None:
    """Return the companion that the user gave, or else one in its usual place.

    Parameters
    ----------
    source
        The main table.
    fits
        Tells the companion by its content.
    places
        Its usual paths, from the main table's folder.
    """
    given = [other for other in source.companions if fits(other)]
    folder = source.path.resolve().parent if source.path else None
    beside = [other for other in given if other.path and other.path.resolve().parent == folder]
    if beside or len(given) == 1:
        return (beside or given)[0]
    for place in places:
        if source.path is not None and (path := file_in(source.path.parent, place)):
            found = Source(path, source.settings)
            if fits(found):
                return found
    return None


@contextmanager
def dispensable(companion: Source, source: Source, notes: list[Note]) -> Iterator[None]:
    """Go on with a warning if a companion that the user did not name cannot be used."""
    try:
        yield
    except BaciqError as error:
        if companion in source.companions:
            raise
        notes.append(Note(f"{companion.name} was not used. {error}", warning=True))


def origin_of(source: Source, format: str) -> Origin:
    """Return the record of an input, with a file's checksum."""
    digest = sha256_of(source.path) if source.path and source.is_file else ""
    return Origin(source.name, format, digest)
