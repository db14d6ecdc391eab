"""What is kept of a run while its scans stream past: a few numbers and peaks of each."""

from math import isnan

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import BaciqError
from .centroids import centroided
from .linking import ActivationPairs, Ancestry
from .peaks import PeakCollector, Peaks
from .purity import isolation_specificity
from .scan import Scan

_REPORTER_RANGE = (112.5, 138.5)  # Th: every kit, and some noise to hold it against
_MS2_COLUMNS = [
    *("scan", "precursor_mz", "charge", "retention_time", "low", "high"),
    *("native_id", "index"),
]
_MEASURED_COLUMNS = ["scan", "injection_time", "resolution", "ion_trap"]


class RunDigest:
    """Takes in the scans of one file, in the file's order.

    Attributes
    ----------
    name
        The file, as messages name it.
    counts
        How many scans of MS levels 1, 2 and 3 there were.
    instrument
        The model, where the file names one.
    """

    def __init__(self, name: str, reporter_mz: Floats | None = None) -> None:
        self.name = name
        self._range = np.array(_REPORTER_RANGE)
        if reporter_mz is not None:
            self._range = np.array([reporter_mz[0] - 0.6, reporter_mz[-1] + 0.6])
        self._seen = 0
        self._pairs = ActivationPairs()
        self.counts = {1: 0, 2: 0, 3: 0}
        self.instrument = ""
        self._ancestry = Ancestry()
        self._ms2: list[tuple[int, float, int, float, float, float, str, int]] = []
        self._windows = PeakCollector()
        self._measured: dict[int, list[tuple[int, float, float, bool]]] = {2: [], 3: []}
        self._reporters = {2: PeakCollector(), 3: PeakCollector()}

    def add(self, scan: Scan) -> None:
        """Take in the next scan. An MS2 or MS3 profile is centroided in place."""
        level = scan.level
        self._seen += 1
        if level not in self.counts:
            return
        self.counts[level] += 1
        if level == 3:
            parent = self._ancestry.ms2_of(scan)
            self._add_reporters(scan, -1 if parent is None else parent)
            return
        self._ancestry.remember(scan)
        if level == 2:
            self.instrument = scan.instrument
            self._add_precursor(scan)
            self._pairs.add(scan, self.counts[1])
            self._add_reporters(scan, scan.number)

    def _add_precursor(self, scan: Scan) -> None:
        centre = scan.precursor_mz if isnan(scan.isolation_mz) else scan.isolation_mz
        low, high = centre - scan.isolation_lower, centre + scan.isolation_upper
        survey = self._ancestry.survey_of(scan) if low < high else None
        # An ion trap's MS1 is too coarse to tell isotope peaks from other ions.
        if survey is not None and not survey.filter.startswith("ITMS"):
            mz = centroided(survey).mz
            start, stop = mz.searchsorted(low), mz.searchsorted(high)
            self._windows.add(len(self._ms2), mz[start:stop], survey.intensity[start:stop])
        precursor = (scan.precursor_mz, scan.charge, scan.retention_time, low, high)
        self._ms2.append((scan.number, *precursor, scan.native_id, self._seen - 1))

    def _add_reporters(self, scan: Scan, ms2: int) -> None:
        rows = self._measured[scan.level]
        start, stop = centroided(scan).mz.searchsorted(self._range).tolist()
        if stop > start:
            mz = scan.mz[start:stop]
            intensity = scan.intensity[start:stop]
            self._reporters[scan.level].add(len(rows), mz, intensity, scan.noise_at(mz))
        rows.append((ms2, scan.injection_time, scan.resolution, scan.filter.startswith("ITMS")))

    def ms2_scans(self) -> pd.DataFrame:
        """Return the MS2 scans by number.

        The columns are precursor_mz, charge, retention_time, the isolation window from low to
        high, purity, native_id, the index among all of the file's scans, and reporter_scan: the
        scan itself, or for a CID or ETD scan the HCD scan of the same ion.
        """
        scans = pd.DataFrame(self._ms2, columns=_MS2_COLUMNS)
        if (repeated := scans["scan"][scans["scan"].duplicated()]).size:
            raise BaciqError(
                f"{self.name} has more than one MS2 scan numbered {repeated.iloc[0]}, so "
                "identifications cannot be joined to it. Convert each run to a file of its own."
            )
        scans["purity"] = isolation_specificity(
            self._windows.peaks(), scans["precursor_mz"].to_numpy(), scans["charge"].to_numpy()
        )
        partners = self._pairs.partners()
        scans["reporter_scan"] = [partners.get(number, number) for number in scans["scan"]]
        return scans.set_index("scan")

    def measurements(self, level: int) -> tuple[pd.DataFrame, Peaks]:
        """Return the scans of a level and their reporter regions.

        The column ``scan`` is the MS2 scan, or -1 for an MS3 scan that could not be linked.
        """
        scans = pd.DataFrame(self._measured[level], columns=_MEASURED_COLUMNS)
        return scans, self._reporters[level].peaks()
