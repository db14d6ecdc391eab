"""MaxQuant's parameter file, mqpar.xml."""

import re
from dataclasses import dataclass, field
from xml.etree import ElementTree

from ..errors import BaciqError
from ..runs import run_name
from . import limits
from .inputs import Input


@dataclass(frozen=True)
class Label:
    """An isobaric label such as ``TMT10plex-Lys127N``, and its impurities by shift, as ``-1``."""

    name: str
    impurities: dict[str, str]


@dataclass(frozen=True)
class Parameters:
    """The labels of each parameter group, their methods (ms2, ms3), and each run's experiment."""

    groups: list[list[Label]] = field(default_factory=list)
    methods: set[str] = field(default_factory=set)
    experiments: dict[str, str] = field(default_factory=dict)


def is_mqpar(source: Input) -> bool:
    """Know ``mqpar.xml``."""
    return b"<MaxQuantParams" in source.head[:2000]


def read_mqpar(source: Input) -> Parameters:
    """Read ``mqpar.xml``."""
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
    kinds = {(kind.text or "").lower() for kind in root.iter("lcmsRunType")}
    methods = {kind[-3:] for kind in kinds if re.fullmatch("reporter.*ms[23]", kind)}
    runs = [run_name(item.text or "") for item in root.iterfind("filePaths/string")]
    names = [(item.text or "").strip() for item in root.iterfind("experiments/string")]
    return Parameters(
        [list(map(_label, labels)) for labels in root.iter("isobaricLabels") if len(labels)],
        methods,
        dict(zip(runs, names, strict=False)),
    )


def _label(label: ElementTree.Element) -> Label:
    name = label.findtext("internalLabel") or label.findtext("terminalLabel") or label.text or ""
    impurities = {}
    for item in label:
        if factor := re.fullmatch("correctionFactor([MP]?)(.*)", item.tag):
            impurities[{"M": "-", "P": "+", "": ""}[factor[1]] + factor[2]] = item.text or ""
    return Label(name.strip(), impurities)
