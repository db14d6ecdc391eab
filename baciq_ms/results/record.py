"""What a run records beside its tables and arrays.

The archive stores these classes field by field. A new field needs a default, for older archives.
"""

from dataclasses import dataclass, field
from typing import Any, Literal

from ..arrays import Floats
from ..design.contrast import Contrast
from ..inference.multiplier import Scatter
from ..inference.peptide_level.model import Parameters
from ..notes import Note, Removal
from ..table import Origin, Unit


@dataclass(frozen=True, eq=False, kw_only=True)
class BetaBinomialModel:
    """The paper's model, with its prior on kappa: the 5, 50 and 95% points, and on ``FINE``."""

    kind: Literal["beta-binomial"] = "beta-binomial"
    prior: str
    hyperparameters: dict[str, float]
    kappa_quantiles: Floats
    log_kappa_density: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplicatesModel:
    """The replicate level, with the 5, 50 and 95% points of the SD between samples in log2."""

    kind: Literal["replicates"] = "replicates"
    hyperparameters: dict[str, float]
    sample_sd_quantiles: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class PeptidesModel:
    """The peptide level, and the replicate level above it if there is one.

    Attributes
    ----------
    background_quantiles
        The 5, 50 and 95% points of the share of background that peptides are expected to hold.
    informative
        The number of proteins that changed enough, in several peptides, to show compression.
    borrowed_from
        The comparison in which they did, if this one was too mild; else empty.
    zero, channel_error, loading_error
        In natural log: where the reference proteins lay once corrected, and two SDs.
    unchanged
        The share of proteins that do not change.
    """

    kind: Literal["peptides"] = "peptides"
    parameters: Parameters
    background_quantiles: Floats
    informative: int
    borrowed_from: str
    zero: float
    unchanged: float
    channel_error: float
    loading_error: float
    replicates: ReplicatesModel | None = None


def reading(background: float) -> str:
    """Say what a share of unchanging background does to a ratio.

    >>> reading(0.2)
    '10-fold reads 4.8-fold'
    """
    fraction = (1 - background) * 10 / 11 + background / 2
    return f"10-fold reads {fraction / (1 - fraction):.1f}-fold"


#: To add a model, add its class here. mypy then names each ``match`` that lacks a case for it.
FittedModel = BetaBinomialModel | ReplicatesModel | PeptidesModel


@dataclass(frozen=True, eq=False)
class FittedContrast:
    """How one contrast was estimated.

    Attributes
    ----------
    loading
        For each row of the table ``channels``, what its ions were divided by; NaN if unused.
    variation
        What the intervals allow for, as in the summary's column.
    sampler
        The Stan back end, if one sampled any protein.
    """

    contrast: Contrast
    model: FittedModel
    loading: Floats
    variation: str
    sampler: str | None = None


@dataclass(frozen=True)
class ReadingRecord:
    """The fields of the ``SpectrumTable`` as it was read, apart from its arrays."""

    unit: Unit
    corrected: bool
    method: str | None
    instrument: str | None
    resolution: float | None
    notes: tuple[Note, ...]
    removed: tuple[Removal, ...]


@dataclass(frozen=True, eq=False)
class MultiplierRecord:
    """Ions per unit of signal, where that came from, and any fit behind it."""

    value: float
    source: Literal["given", "table", "estimate", "cautious"]
    scatter: Scatter | None


@dataclass
class OptionNotes:
    """The notes on the design and on the lot sheet, which a reanalysis gives again."""

    design: tuple[Note, ...] = ()
    impurities: tuple[Note, ...] = ()


@dataclass(frozen=True)
class ShiftRecord:
    """The options of ``shift``, the offset that balanced the states, and the rate of the null."""

    null: str
    toward: str
    balance: bool
    max_q: float
    offset: float
    null_rate: float


@dataclass(eq=False, kw_only=True)
class Record:
    """The record of one run.

    Attributes
    ----------
    settings
        The options by name, with a table among them by its name. ``Contents.settings`` has them
        as ``Settings``.
    notes, removed
        What the run had to say, and the spectra that it dropped, after reading.
    razor
        The options of ``razor``, which are kept only to be looked up.
    """

    settings: dict[str, Any]
    inputs: tuple[Origin, ...]
    versions: dict[str, str]
    reading: ReadingRecord
    notes: list[Note]
    option_notes: OptionNotes = field(default_factory=OptionNotes)
    removed: tuple[Removal, ...]
    plexes: tuple[str, ...]
    multiplier: MultiplierRecord
    comparisons: list[FittedContrast]
    shift: ShiftRecord | None = None
    razor: dict[str, float | None] | None = None
