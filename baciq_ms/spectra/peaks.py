"""Short stretches of many scans, gathered into flat arrays so that NumPy can work on them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints

_BATCH = 256  # stretches are views; joining them frees the whole scans behind them


@dataclass(frozen=True)
class Peaks:
    """Peaks, each with the row of its scan. ``noise`` is NaN where the scan has none."""

    row: Ints
    mz: Floats
    intensity: Floats
    noise: Floats

    def take(self, which: Bools) -> "Peaks":
        """Return some of the peaks."""
        return Peaks(self.row[which], self.mz[which], self.intensity[which], self.noise[which])


class PeakCollector:
    """Collects stretches of peaks."""

    def __init__(self) -> None:
        self._waiting: list[tuple[int, Floats, Floats, Floats | None]] = []
        self._batches = [(np.empty(0, np.int32), np.empty(0), np.empty(0), np.empty(0))]

    def add(self, row: int, mz: Floats, intensity: Floats, noise: Floats | None = None) -> None:
        """Add the peaks of one row."""
        self._waiting.append((row, mz, intensity, noise))
        if len(self._waiting) == _BATCH:
            self._join()

    def peaks(self) -> Peaks:
        """Return all that were added, except those without a positive, finite intensity."""
        self._join()
        peaks = Peaks(*(np.concatenate(part) for part in zip(*self._batches, strict=True)))
        return peaks.take((peaks.intensity > 0) & np.isfinite(peaks.intensity))

    def _join(self) -> None:
        if not self._waiting:
            return
        rows, mz, intensity, noises = zip(*self._waiting, strict=True)
        sizes = list(map(len, mz))
        noise = np.full(sum(sizes), np.nan)
        if known := [values for values in noises if values is not None]:
            noise[np.repeat([values is not None for values in noises], sizes)] = np.concatenate(
                known
            )
        row = np.repeat(np.array(rows, np.int32), sizes)
        self._batches.append((row, np.concatenate(mz), np.concatenate(intensity), noise))
        self._waiting.clear()
