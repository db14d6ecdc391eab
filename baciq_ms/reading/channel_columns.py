"""Telling the channels of a plain table from its other numeric columns."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import combinations

import numpy as np

from ..arrays import Floats
from ..channels import LABELS, find_channel
from ..errors import BaciqError, listing
from ..files import limits
from ..files.headers import header_key
from ..files.numerals import evident_mark, is_missing, marks_of, parse_numbers
from ..files.sheet import Sheet
from ..notes import Note
from ..settings import Settings
from .reporters import tag_families, tags_in, unit_in

#: What may stand beside a tag in a reporter's header, the most useful first.
FAMILIES = (
    *("sn", "snr", "signaltonoise", "reportersn", "", "abundance", "channel", "ch", "tag"),
    *("reporter", "reporterion", "ion", "ions", "intensity", "reporterintensity", "int", "i"),
    *("rawintensity", "adjustedintensity", "reporterintensitycorrected", "area", "signal"),
)
_MANY_OTHERS = 5
#: A header with one of these words describes the spectrum or the match, and is no channel.
_WORDS = frozenset(
    """charge scan scans scanf scannr scannum rank mz mass mw ppm rt retention score xcorr deltacn
    dcn pep fdr qvalue pvalue evalue expect probability prob length len id index idx row unnamed
    psms peptides spectra missed cleavages purity interference specificity injection noise
    resolution baseline precursor coverage ratio log log2 log10 sum mean average avg median sd
    stdev cv start end position mobility faims delta error hyperscore number inject elution ret
    fold fc unique charges mr mh theo theoretical calc calculated matches matched spectral spc psm
    sequences kda tic ntt significance confidence""".split()  # noqa: SIM905
)
#: Those of the words that also name samples: a first visit, a deletion, room temperature.
_AMBIGUOUS = frozenset(
    "baseline delta start end rt log injection elution id number mass mw position row".split()  # noqa: SIM905
)
_PROCESSED = re.compile(r"normali[sz]ed|scaled", re.I)
_NUMBERED = re.compile(r"(.*?)\d{1,2}")
_MAXQUANT = re.compile(r"reporterintensity(corrected|count|)\d+")
# Spectra differ in signal by orders of magnitude, so the logarithms of channels go together.
_ALIKE, _UNRELATED = 0.7, 0.2
_ENOUGH = 20  # rows, before a correlation says anything
#: Whole headers, whose words alone could also name a sample.
_HEADERS = re.compile(
    r"(obs|theo|calc|exp)?(mz|mh|mass)(da|in.*)?|[pqe]val(ue)?|time|fraction(no)?|rep(licate)?|"
    r"pi|batch|set|n|no|nr|count|intensity|tic|mslevel|nce|date|year|numberof.*|ms[12]intensity|"
    r"dalton|redun|trypticity|missedcleav|916corr|proteinmwtkda|timetomax|peakwidth|numquant|"
    r".*(?:score|[pqe]value|error|fdr|ppm)|differencemaxintensity|x?1[23]\d[nc]?to1[23]\d[nc]?"
)


def choose_channels(
    sheet: Sheet, taken: Collection[str | None], settings: Settings, notes: list[Note]
) -> list[str]:
    """Return the headers of the channels, and say which numeric columns were left out."""
    if settings.channels:
        return requested_channels(sheet, settings)
    free = [header for header in dict.fromkeys(sheet.headers) if header and header not in taken]
    families = tag_families(free)
    family = next((families[key] for key in FAMILIES if len(families.get(key, ())) > 1), [])
    chosen = [header for header, _ in family] or _tagged(sheet, free)
    numeric = [h for h in free if h not in chosen and _numeric_share(sheet, h) >= 0.5]
    odd: list[str] = []
    if by_tags := bool(chosen):
        tagged = {header for other in families.values() if len(other) > 1 for header, _ in other}
        left = [header for header in numeric if header not in tagged]
        unknown = [header for header in left if not _describes(header)]
        unused = [other[0][0] for other in families.values() if other[1:] and other != family]
        if family and unused:
            text = f"{sheet.name}: used {chosen[0]} and its like, not {listing(unused)}."
            notes.append(Note(text))
    else:
        chosen, left, unknown = _untagged(sheet, free, numeric)
        odd = unlike_signal(sheet, chosen)
        _refuse_guessing(sheet, chosen, odd, left)
    if chosen and (left or not by_tags):
        text = f"{sheet.name}: the channels are {listing(chosen, 35)}."
        if left:
            text += f" Left out: {listing(left)}."
        if odd:
            text += f" {listing(odd)} may not be signal."
        if left or odd:
            text += " To choose, name each channel with --channels."
        notes.append(Note(text, warning=bool(odd or unknown)))
    if processed := [header for header in chosen if _PROCESSED.search(header)]:
        text = (
            f"{sheet.name}: by its name, {processed[0]} is scaled or normalised. Such values no "
            "longer tell how many ions were seen. Give them as they were measured, if you can."
        )
        notes.append(Note(text, warning=True))
    nameless = [at for at, header in enumerate(sheet.headers) if at and not header]
    if nameless := [at + 1 for at in nameless if _numeric_share(sheet, at) >= 0.5]:
        text = f"{sheet.name}: column {listing(nameless)} has numbers but no header."
        notes.append(Note(f"{text} It was left out.", warning=True))
    return chosen


def _tagged(sheet: Sheet, free: list[str]) -> list[str]:
    """Return the columns that each hold another tag of one kit, whatever stands beside it."""
    headers = [h for h, tag in zip(free, tags_in(free), strict=True) if tag and not _describes(h)]
    tags = tags_in(headers)
    whole_kit = any(sorted(tags) == sorted(kit) for kit in LABELS.values())
    return headers if whole_kit and all(_numeric_share(sheet, h) >= 0.5 for h in headers) else []


def _untagged(
    sheet: Sheet, free: list[str], numeric: list[str]
) -> tuple[list[str], list[str], list[str]]:
    """Return the channels, the columns left out, and those of them that call for a warning."""
    limits.check(sheet.name, len(numeric), limits.CHANNELS, "numeric columns")
    blank = [h for h in free if not _describes(h) and all(map(is_missing, sheet.preview(h)[:60]))]
    sheet.load(numbers=blank)  # a channel may start with a stretch of absent reporters
    numeric += [h for h in blank if np.isfinite(sheet.numbers(h, strict=False)).any()]
    chosen = _samples_among(sheet, [header for header in free if header in numeric])
    chosen = [header for header in chosen if not _is_total(sheet, header, chosen)]
    if len(in_sn := [header for header in chosen if unit_in([header]) == "sn"]) > 1:
        chosen = in_sn
    left = [header for header in numeric if header not in chosen]
    unknown = [header for header in free if 0 < _numeric_share(sheet, header) < 0.5]
    left += unknown + [h for h in blank if h not in numeric and not sheet.first_text(h)]
    # So many other columns suggest a search engine's export that has no channels.
    return chosen, left, unknown or left[_MANY_OTHERS:]


def _refuse_guessing(sheet: Sheet, chosen: list[str], odd: list[str], left: list[str]) -> None:
    """Stop where enough rows show that some of the chosen columns are no signal."""
    values = {header: first_values(sheet, header) for header in chosen}
    if len(chosen) < 2 or len(values[chosen[0]]) < _ENOUGH:
        return
    level = np.median(_usual(sheet, chosen))

    def could_be_unused(column: Floats) -> bool:
        faint = np.median(column) < 0.05 * level and (column % 1 > 0).any() and column.max() > 1
        return bool(faint or np.mean(column == 0) > 0.1)

    wrong = [header for header in odd if not could_be_unused(values[header])]
    # Channels rise and fall together, and not within a hair of each other as two masses do.
    likeness = [_likeness(a, b) for a, b in combinations(list(values.values())[:12], 2)]
    if len(left) > 2 and not any(_ALIKE - 0.2 < one < 0.9999 or np.isnan(one) for one in likeness):
        wrong = chosen
    if wrong:
        rest = ",".join(header for header in chosen if header not in wrong) or "NAME,NAME"
        raise BaciqError(
            f"{sheet.name}: the columns {listing(wrong)} hold numbers, but do not look like "
            f"reporter signal. It has {listing(filter(None, sheet.headers), 60)}. Name the "
            f'channels, as in --channels "{rest}".'
        )


def requested_channels(sheet: Sheet, settings: Settings) -> list[str]:
    """Return the headers that ``--channels`` names, each by its header or its tag."""
    chosen = []
    families = tag_families(sheet.headers)
    family = next((families[key] for key in FAMILIES if key in families), [])
    for wanted in settings.channels:
        for name in [wanted] if sheet.find(wanted) else wanted.split(","):
            at = find_channel(name, [tag for _, tag in family])
            header = sheet.find(name) or (None if at is None else family[at][0])
            if header is None:
                raise BaciqError(
                    f"{sheet.name} has no column {name}, which --channels names. It has "
                    f"{listing(filter(None, sheet.headers), 60)}."
                )
            chosen.append(header)
    return list(dict.fromkeys(chosen))


def _describes(header: str) -> set[str]:
    """Return the words by which a header seems to describe the spectrum or the match."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()
    words = re.findall(r"[a-z]+(?:2|10)?(?!\d)|#(?! ?\d)", spaced)  # "Mouse #2" is a sample
    if _HEADERS.fullmatch(header_key(header)) and header != "N":  # N may be the nucleus
        return {header_key(header)}
    return {"#", *_WORDS} & {*words, header_key(header)}


def _samples_among(sheet: Sheet, numeric: list[str]) -> list[str]:
    """Return the columns of signal. Siblings or values settle an ambiguous name."""
    kinds = {h: found[1] for h in numeric if (found := _MAXQUANT.fullmatch(header_key(h)))}
    if kinds:
        wanted = "" if "" in kinds.values() else "corrected"
        numeric = [header for header in numeric if kinds.get(header, wanted) == wanted]
    ratios = [h for h in numeric if "/" in h and all(p.strip() in numeric for p in h.split("/"))]
    sure = [header for header in numeric if not _describes(header) and header not in ratios]
    stems = {h: found[1] for h in numeric if (found := _NUMBERED.fullmatch(header_key(h)))}
    series = Counter(stems.values())
    usual = _usual(sheet, sure) if sure else None

    def is_sample(header: str) -> bool:
        if header in ratios or not _describes(header) <= _AMBIGUOUS:
            return False
        values = first_values(sheet, header)
        if usual is None or len(values) < _ENOUGH:
            return series[stems.get(header, "")] > 1
        return _likeness(values, usual) > _ALIKE

    return [header for header in numeric if header in sure or is_sample(header)]


def _usual(sheet: Sheet, headers: list[str]) -> Floats:
    return np.asarray(np.median([first_values(sheet, header) for header in headers], axis=0))


def _likeness(values: Floats, others: Floats) -> float:
    """Return the correlation of the logarithms, or NaN if too few rows have both."""
    both = (values > 0) & (others > 0)
    if both.sum() < _ENOUGH or not (np.ptp(values[both]) and np.ptp(others[both])):
        return np.nan
    return float(np.corrcoef(np.log(values[both]), np.log(others[both]))[0, 1])


def _numeric_share(sheet: Sheet, column: str | int) -> float:
    cells = [cell for cell in sheet.preview(column)[:60] if not is_missing(cell)]
    return sum(bool(marks_of(cell)) for cell in cells) / max(len(cells), 1)


def first_values(sheet: Sheet, header: str | int) -> Floats:
    """Return a column's first numbers, 0 where there is none: enough to judge its kind."""
    cells = sheet.preview(header)
    values = parse_numbers(np.array(cells, object), evident_mark(cells) or ".")[0]
    return np.nan_to_num(values, posinf=0, neginf=0).astype(float)


def _is_total(sheet: Sheet, header: str, channels: list[str]) -> bool:
    """Tell a sum of the other columns from a sample such as a total lysate."""
    if "total" not in header.lower() or len(channels) < 3:
        return False
    others = sum(first_values(sheet, other) for other in channels if other != header)
    return bool(np.allclose(first_values(sheet, header), others, rtol=0.01, atol=0.5))


def unlike_signal(sheet: Sheet, channels: list[str]) -> list[str]:
    """Return the columns like a counter, a probability or label-free, or unlike the others."""

    def odd(header: str) -> bool:
        values = first_values(sheet, header)
        whole = bool((values % 1 == 0).all())
        rising = len(values) >= 8 and bool((np.diff(values) > 0).all())
        return len(values) >= 3 and (rising or 0 < values.max() <= (8 if whole else 1))

    found = [header for header in channels if odd(header)]
    if len(channels) > 3:
        usual = _usual(sheet, channels)
        likeness = np.array([_likeness(first_values(sheet, h), usual) for h in channels])
        if np.mean(likeness > _ALIKE) > 0.5:
            unrelated = np.array(channels, object)[likeness < _UNRELATED]
            found += [header for header in unrelated if header not in found]
    label_free = [header for header in channels if re.search("lfq|ibaq", header, re.I)]
    return label_free or (found if len(found) < len(channels) else [])
