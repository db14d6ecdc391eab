"""One scan of a spectra file, whatever its format."""

import re
from dataclasses import dataclass
from math import nan

import numpy as np

from ..arrays import Floats

_FIRST_PRECURSOR = re.compile(r" ms\d (\d+(?:\.\d+)?)")


@dataclass(slots=True, kw_only=True)
class Scan:
    """A spectrum with what the file says of it. Unknown numbers are NaN.

    Attributes
    ----------
    number, level
        The instrument's scan number, which is not the position in the file, and the MS level.
    native_id
        The file's own identifier, where that holds no scan number and ``number`` is the position.
    mz, intensity
        The peaks, by rising m/z.
    noise_mz, noise
        The noise level at these m/z, which need not be the peaks'. None if the file has none.
    centroided
        Whether the peaks are centroids or a profile; None if the file does not say.
    precursor_mz, charge
        The selected ion, and its charge or 0. Readers fill them for MS2 scans only.
    isolation_mz, isolation_lower, isolation_upper
        The centre of the isolation window, and how far it reaches down and up, in Th, positive.
    parents
        The scan numbers that the file names as sources of the precursors.
    scan_range
        The lowest and highest m/z that were recorded.
    retention_time, injection_time
        In seconds and in milliseconds.
    filter
        Thermo's filter string, such as ``FTMS + p NSI d Full ms2 650.32@hcd35.00 [110-1300]``.
    activation
        How an MS2's precursor was fragmented, in the file's own words.
    voltage
        The FAIMS compensation voltage.
    """

    number: int
    level: int
    mz: Floats
    intensity: Floats
    native_id: str = ""
    noise_mz: Floats | None = None
    noise: Floats | None = None
    centroided: bool | None = True
    precursor_mz: float = nan
    charge: int = 0
    isolation_mz: float = nan
    isolation_lower: float = nan
    isolation_upper: float = nan
    parents: tuple[int, ...] = ()
    scan_range: tuple[float, float] = (nan, nan)
    retention_time: float = nan
    injection_time: float = nan
    resolution: float = nan
    filter: str = ""
    activation: str = ""
    voltage: float = nan
    instrument: str = ""

    @property
    def filter_mz(self) -> float:
        """The first precursor of the filter string: the centre of the MS2's isolation window."""
        match = _FIRST_PRECURSOR.search(self.filter)
        return float(match[1]) if match else nan

    def set_noise(self, mz: Floats, noise: Floats) -> None:
        """Take a file's noise levels. Zeros, which writers put for "none", are left out."""
        if mz.shape != noise.shape or not noise.size:
            return
        if not noise[noise.argmin()] > 0:  # several times faster than min() on short arrays
            mz, noise = mz[noise > 0], noise[noise > 0]
        if noise.size:
            self.noise_mz, self.noise = mz, noise

    def set_signal_to_noise(self, ratio: Floats) -> None:
        """Take the noise from the S/N of each peak."""
        if ratio.shape == self.mz.shape:
            self.set_noise(self.mz, self.intensity / np.where(ratio > 0, ratio, np.inf))

    def noise_at(self, mz: Floats) -> Floats | None:
        """Return the noise level at these m/z, or None if the scan has none."""
        if self.noise_mz is None or self.noise is None:
            return None
        return np.asarray(np.interp(mz, self.noise_mz, self.noise))
