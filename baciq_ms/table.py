"""The data model that every adapter returns."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from .arrays import Bools, Floats, Ints
from .errors import BaciqError, listing
from .notes import Note, Removal

Unit = Literal["sn", "intensity"]

#: The columns of ``SpectrumTable.spectra``, each with the value that stands for "not known".
COLUMNS: dict[str, Any] = {
    "run": "",  # the spectra file, without folder and extension
    "scan": -1,  # the MS2 scan number
    "peptide": "",  # the bare sequence, in capitals
    "modified": "",  # the sequence with its modifications: ProForma mass shifts where known
    "protein": "",  # the protein or group; empty if the spectrum is unidentified
    "gene": "",
    "description": "",
    "plex": "",  # only where the input says which runs belong together
    "charge": 0,
    "precursor_mz": np.nan,
    "retention_time": np.nan,  # seconds
    "injection_time": np.nan,  # milliseconds, of the scan that holds the reporters
    "purity": np.nan,  # isolation specificity, 0 to 1
    "decoy": False,
    "contaminant": False,
    "shared": False,  # the peptide belongs to more than one protein group
    "sps_matches": np.nan,  # MS3: the share of the SPS ions that match the peptide, 0 to 1
    "peptide_start": 0,  # where the peptide begins in its protein, counted from 1
    "site_probabilities": "",  # that a residue of the peptide is the modified one: "S3:0.9;T5:0.1"
    "score": np.nan,  # of the match, higher is better; it settles which match of a scan counts
    "site": "",  # only where the input names it; ``site_probabilities`` may then be one number
    "one_gene": False,  # all proteins that hold the peptide are known to be of one gene
}


@dataclass(frozen=True)
class Origin:
    """One input: its name, the adapter that read it, and the SHA-256 of a file."""

    name: str
    format: str
    sha256: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class SpectrumTable:
    """Reporter signal with its identifications: one row per spectrum.

    Attributes
    ----------
    spectra
        The columns in ``COLUMNS``. Those left out are filled with "not known".
    signal
        Spectra by channels, finite and not negative. An absent reporter is 0. A table of
        identifications alone has no channels.
    channels
        Tags as ``126``, ``127N``; or the user's own column names.
    unit
        ``"sn"`` for signal over noise, or ``"intensity"``.
    corrected
        Whether the values are known to be corrected for tag impurities.
    method, instrument, resolution
        What the input says of the measurement, if it does.
    covariance
        Spectra by channels by channels, for unmixed signal only: the covariance of a row of
        ``signal`` if one unit of it were one ion. Plain counting would give ``diag(signal)``.
    notes, removed, origins
        What reading had to say, the spectra that it dropped, and the inputs.
    read_with
        The options that shaped it, as ``read`` sets them. None for a table made otherwise.
    """

    spectra: pd.DataFrame
    signal: Floats
    channels: tuple[str, ...]
    unit: Unit
    corrected: bool = field(default=False, kw_only=True)
    method: str | None = field(default=None, kw_only=True)
    instrument: str | None = field(default=None, kw_only=True)
    resolution: float | None = field(default=None, kw_only=True)
    covariance: Floats | None = field(default=None, kw_only=True)
    notes: tuple[Note, ...] = field(default=(), kw_only=True)
    removed: tuple[Removal, ...] = field(default=(), kw_only=True)
    origins: tuple[Origin, ...] = field(default=(), kw_only=True)
    read_with: dict[str, Any] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        signal = np.asarray(self.signal, dtype=np.float64)
        if signal.shape != (len(self.spectra), len(self.channels)):
            raise BaciqError(
                f"The signal has shape {signal.shape}, but there are {len(self.spectra)} spectra "
                f"and {len(self.channels)} channels."
            )
        if signal.size and not (signal.min() >= 0 and signal.max() < np.inf):
            raise BaciqError("The signal must be finite and not negative. Write 0 for absent.")
        if len(set(self.channels)) < len(self.channels):
            raise BaciqError(f"Channel names must differ; got {listing(self.channels)}.")
        if self.unit not in ("sn", "intensity"):
            raise BaciqError(f"The unit must be sn or intensity; got {self.unit}.")
        object.__setattr__(self, "signal", signal)
        object.__setattr__(self, "channels", tuple(self.channels))
        object.__setattr__(self, "spectra", _complete(self.spectra))

    def __len__(self) -> int:
        return len(self.spectra)

    def __repr__(self) -> str:
        return f"<SpectrumTable: {len(self):,} spectra, {self.unit} in {listing(self.channels)}>"

    @property
    def name(self) -> str:
        """The inputs, as messages name them."""
        return listing((origin.name for origin in self.origins), 3) if self.origins else "the table"

    def take(self, rows: Bools | Ints) -> "SpectrumTable":
        """Return the table of some spectra.

        Parameters
        ----------
        rows
            A mask, or positions.

        Returns
        -------
        SpectrumTable

        Examples
        --------
        >>> spectra = pd.DataFrame({"protein": ["P1", "P2"]})
        >>> table = SpectrumTable(spectra, np.array([[5.0, 9], [7, 0]]), ("126", "127N"), "sn")
        >>> table.take(table.signal.all(axis=1))
        <SpectrumTable: 1 spectra, sn in 126, 127N>
        """
        covariance = None if self.covariance is None else self.covariance[rows]
        return replace(
            self, spectra=self.spectra.iloc[rows], signal=self.signal[rows], covariance=covariance
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the spectra with one more column per channel.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> spectra = pd.DataFrame({"protein": ["P1", "P2"]})
        >>> table = SpectrumTable(spectra, np.array([[5.0, 9], [7, 0]]), ("126", "127N"), "sn")
        >>> table.to_frame()["127N"].tolist()
        [9.0, 0.0]
        """
        return pd.concat([self.spectra, pd.DataFrame(self.signal, columns=self.channels)], axis=1)


def _complete(spectra: pd.DataFrame) -> pd.DataFrame:
    """Give a frame exactly our columns and types; text is held as Python strings."""
    if unknown := [name for name in spectra.columns if name not in COLUMNS]:
        raise BaciqError(f"Unknown columns {listing(unknown)}. Known: {listing(COLUMNS)}.")
    columns = {}
    for name, blank in COLUMNS.items():
        kind = object if isinstance(blank, str) else type(blank)
        if name in spectra:
            values = spectra[name].to_numpy()
            if values.dtype != kind or kind is object:
                absent = pd.isna(values)
                values = np.where(absent, blank, values) if absent.any() else values
        else:
            values = np.full(len(spectra), blank, dtype=kind)
        columns[name] = pd.Series(values, dtype=kind, copy=False)
    return pd.DataFrame(columns, copy=False)
