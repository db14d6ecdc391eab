"""Which scan a precursor was taken from. In a tribrid it is rarely the one just before."""

import re
from bisect import bisect
from collections import defaultdict, deque
from collections.abc import Iterable
from math import isnan

from .scan import Scan

_VOLTAGE = re.compile(r" cv=(-?\d+(?:\.\d+)?)")
_SAME_MZ = 0.0051  # Th; old filter strings have two decimals
_RECENT_MS2 = 500  # several cycles of the fastest method
_BEAM_TYPE = re.compile(r"HCD|HCID|PQD", re.I)  # activations that show the reporters
_OTHER_TYPE = re.compile(r"\bCID|E[TC]D|ETHCD|ETCID", re.I)
_FURTHEST_PARTNER = 60  # scans: a whole cycle of CID scans may come before those of HCD
_RECENT_MS1 = 8  # FAIMS methods cycle through up to five voltages


def voltage_of(scan: Scan) -> float:
    """Return the FAIMS voltage, or 0 without FAIMS."""
    if " cv=" in scan.filter and (match := _VOLTAGE.search(scan.filter)):
        return float(match[1])
    return 0.0 if isnan(scan.voltage) else scan.voltage


class Ancestry:
    """Remembers the scans that have passed, so that later ones can find their parents."""

    def __init__(self) -> None:
        self._surveys: deque[Scan] = deque(maxlen=_RECENT_MS1)
        self._ms2: dict[int, float] = {}  # number: filter m/z
        self._recent: deque[tuple[int, float, float]] = deque(maxlen=_RECENT_MS2)

    def remember(self, scan: Scan) -> None:
        """Take note of an MS1 or MS2 scan."""
        if scan.level == 1:
            self._surveys.appendleft(scan)
            return
        mz, voltage = scan.filter_mz, voltage_of(scan)
        self._ms2[scan.number] = mz
        if isnan(mz):
            mz = scan.precursor_mz if isnan(scan.isolation_mz) else scan.isolation_mz
        self._recent.appendleft((scan.number, mz, voltage))

    def survey_of(self, scan: Scan) -> Scan | None:
        """Return the MS1 that an MS2 names, else the latest at its voltage."""
        for survey in self._surveys:
            if survey.number in scan.parents:
                return survey
        voltage = voltage_of(scan)
        return next((survey for survey in self._surveys if voltage_of(survey) == voltage), None)

    def ms2_of(self, scan: Scan) -> int | None:
        """Return the number of the MS2 scan whose fragments an MS3 isolated, or None.

        A reference to an MS2 counts, unless the two filter strings name different precursors.
        Otherwise it is the latest MS2 with the filter's first m/z and the same voltage, and
        failing that, a named one within 1 Th.
        """
        mz, near = scan.filter_mz, None
        for parent in scan.parents:
            if parent in self._ms2:
                gap = abs(self._ms2[parent] - mz)
                if not gap > _SAME_MZ:
                    return parent
                near = parent if gap <= 1 else near
        latest = None if isnan(mz) else _latest(self._recent, mz, voltage_of(scan))
        return near if latest is None else latest


class ActivationPairs:
    """Pairs each CID or ETD scan with the HCD scan that holds the same ion's reporters."""

    def __init__(self) -> None:
        # By isolated m/z and voltage: each scan's number, and how many MS1 scans preceded it.
        self._beam: dict[tuple[float, float], list[tuple[int, int]]] = defaultdict(list)
        self._others: list[tuple[tuple[float, float], int, int]] = []

    def add(self, scan: Scan, cycle: int) -> None:
        """Take note of an MS2 scan."""
        activation = scan.filter.partition("@")[2] or scan.activation
        mz = scan.precursor_mz if isnan(scan.isolation_mz) else scan.isolation_mz
        if not activation or not mz > 0:
            return
        ion = round(mz, 2), voltage_of(scan)
        if _OTHER_TYPE.search(activation):
            self._others.append((ion, scan.number, cycle))
        elif _BEAM_TYPE.search(activation):
            self._beam[ion].append((scan.number, cycle))

    def partners(self) -> dict[int, int]:
        """Return the HCD scan of each scan that has one: in its cycle first, then the next."""
        partners = {}
        for scans in self._beam.values():
            scans.sort()
        for ion, number, cycle in self._others:
            scans = self._beam.get(ion, [])
            at = bisect(scans, (number, cycle))
            near = [
                (its_cycle != cycle, other < number, other)
                for other, its_cycle in scans[max(at - 1, 0) : at + 1]
                if abs(other - number) <= _FURTHEST_PARTNER
            ]
            if near:
                partners[number] = min(near)[2]
        return partners


def _latest(scans: Iterable[tuple[int, float, float]], mz: float, voltage: float) -> int | None:
    near = None
    for number, its_mz, its_voltage in scans:
        if its_voltage == voltage and abs(its_mz - mz) <= _SAME_MZ:
            # Four decimals tell apart precursors that two would confuse.
            if abs(its_mz - mz) < 2e-4:
                return number
            near = number if near is None else near
            if round(mz, 2) == mz:
                break
    return near
