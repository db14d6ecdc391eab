"""What MaxQuant's side files add to its tables: tags, method, plexes and injection times."""

import re
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from baciq_ms.arrays import Floats
from baciq_ms.errors import BaciqError
from baciq_ms.reading import limits
from baciq_ms.reading.fields import Fields, each, read_fields
from baciq_ms.reading.reporters import split_tag
from baciq_ms.reading.source import Source
from baciq_ms.runs import run_name

_SCANS_TEXT = {"run": ("Raw file",)}
_SCANS_NUMBERS = {
    "scan": ("Scan number",),
    "time": ("Ion injection time",),
    "ms2_before": ("Scan index",),
    "ms1_before": ("MS scan index",),
}


@dataclass(frozen=True)
class Parameters:
    """From ``mqpar.xml``: tags in the order of the columns, and each raw file's experiment."""

    tags: tuple[str, ...] = ()
    method: str | None = None
    experiments: dict[str, str] = field(default_factory=dict)


def is_mqpar(source: Source) -> bool:
    """Know ``mqpar.xml``."""
    return b"<MaxQuantParams" in source.head[:2000]


def is_scans(source: Source) -> bool:
    """Know ``msmsScans.txt``."""
    return source.has("Raw file", "Scan number", "Ion injection time") and (
        source.has("Identified") or not source.has("Proteins")
    )


def read_parameters(source: Source, channels: int) -> Parameters:
    """Read ``mqpar.xml``. What its parameter groups disagree on stays unknown."""
    with source.open() as stream:
        data = stream.read(limits.LINE_BYTES)
    try:
        if b"<!ENTITY" in data:  # MaxQuant writes none, and they can unfold without end
            raise ValueError("it defines entities")
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise BaciqError(
            f"{source.name} is a damaged mqpar.xml ({error}). Copy it again."
        ) from error
    kits = {tuple(map(_tag, labels)) for labels in root.iter("isobaricLabels") if len(labels)}
    tags = kits.pop() if len(kits) == 1 else ()
    if channels and tags and len(tags) != channels:
        raise BaciqError(
            f"{source.name} has {len(tags)} labels, but the table has {channels} channels. Give "
            "the mqpar.xml of this search."
        )
    kinds = {(kind.text or "").lower() for kind in root.iter("lcmsRunType")}
    methods = {kind[-3:] for kind in kinds if re.fullmatch("reporter.*ms[23]", kind)}
    files = [run_name(item.text or "") for item in root.iterfind("filePaths/string")]
    names = [(item.text or "").strip() for item in root.iterfind("experiments/string")]
    return Parameters(
        tags if all(tags) and len(set(tags)) == len(tags) else (),
        methods.pop() if len(methods) == 1 else None,
        dict(zip(files, names, strict=False)),
    )


def _tag(label: ElementTree.Element) -> str:
    """Return the tag of a label such as ``TMT10plex-Lys127N``, or ""."""
    name = label.findtext("internalLabel") or label.findtext("terminalLabel") or label.text or ""
    found = split_tag(name.strip())
    return found[0] if found else ""


def injection_times(
    source: Source, fields: Fields, method: str | None
) -> tuple[Floats | None, str | None]:
    """Return each row's injection time if its MS2 scan holds the reporters, and the method."""
    scans = read_fields(source.sheet, _SCANS_TEXT, _SCANS_NUMBERS)
    if method is None and {"ms1_before", "ms2_before"} <= scans.keys():
        # Both indices count from 0. If they add up to the scan number, there are no MS3 scans.
        others = scans["scan"] - scans["ms1_before"] - scans["ms2_before"] - 2
        method = "ms2" if np.mean(np.abs(others) <= 0.01 * scans["scan"]) > 0.95 else None
    if method != "ms2" or not {"run", "scan"} <= fields.keys():
        return None, method
    index = pd.MultiIndex.from_arrays([each(run_name, scans["run"]), scans["scan"]])
    times = pd.Series(scans["time"], index)[~index.duplicated()]
    wanted = pd.MultiIndex.from_arrays([each(run_name, fields["run"]), fields["scan"]])
    found = times.reindex(wanted).to_numpy(float)
    return np.where(found > 0, found, np.nan), method
