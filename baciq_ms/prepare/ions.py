"""Signal to ions: which multiplier is used, and why."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..arrays import Floats
from ..errors import BaciqError, listing
from ..inference.multiplier import Scatter, least_multiplier
from ..notes import Note
from ..settings import Settings
from ..table import SpectrumTable

#: Table 1 of the paper: ions per unit of S/N by resolution. TMTc+ at 15K is its extrapolation.
TABLE_1: dict[tuple[str, str], dict[int, float]] = {
    ("elite", "reporters"): {15_000: 4.5, 30_000: 3.3, 60_000: 2.5},
    ("lumos", "reporters"): {15_000: 3.4, 30_000: 2.6, 50_000: 2.0, 60_000: 1.8, 120_000: 1.3},
    ("lumos", "tmtc"): {15_000: 2.7, 30_000: 2.1, 50_000: 1.9, 60_000: 1.7, 120_000: 1.3},
}
_INSTRUMENTS = {"elite": "elite", "fusion": "lumos", "lumos": "lumos"}
CAUTIOUS, _HIGHEST = 1.0, 5.0  # below and above all of Table 1
_PLAUSIBLE = (0.2, 20.0)  # for S/N; Table 1 spans 1.3 to 4.5
_DISAGREEING = 1.5  # a factor in the multiplier; it changes an interval's width by a fifth
# Channels that scatter this many times more than Table 1 allows are different samples.
_NO_REPLICATES = 3.0


@dataclass(frozen=True, eq=False)
class Multiplier:
    """Ions per unit of signal."""

    value: float
    source: Literal["given", "table", "estimate", "cautious"]
    note: Note
    scatter: Scatter | None = None


def exposure(table: SpectrumTable) -> Floats | None:
    """Each spectrum's injection time over the median, if intensities can be scaled by it.

    An intensity is ions per unit of time, so ions go with intensity times injection time.
    """
    time = table.spectra["injection_time"].to_numpy()
    known = time > 0
    if table.unit != "intensity" or known.mean() < 0.5:
        return None
    # A short time, and so few ions, is the cautious guess where it is not known.
    filled = np.where(known, time, np.quantile(time[known], 0.1))
    return filled / float(np.median(time[known]))


def stated_multiplier(table: SpectrumTable, settings: Settings) -> Multiplier | None:
    """Return the multiplier that the options fix, if they do."""
    if settings.multiplier != "auto":
        value = float(settings.multiplier)
        text = f"Multiplier: {value:g} ions per unit of {signal_unit(table)}, as given."
        too_large = table.unit == "intensity" and value >= _PLAUSIBLE[0]
        if too_large:
            text += (
                " That suits S/N or counts, but these values are intensities, which are far "
                "larger, so the intervals may be much too narrow. Try --multiplier auto."
            )
        return Multiplier(value, "given", Note(text, warning=too_large))
    if settings.instrument is None and settings.resolution is None:
        return None
    if table.unit != "sn":
        raise BaciqError(
            f"{table.name} holds intensities, and the paper's Table 1 is for S/N. Leave out "
            "--instrument and --resolution to estimate the multiplier, or give --unit sn if the "
            "values are S/N."
        )
    if found := _from_table_1(table, settings):
        return Multiplier(found[0], "table", Note(f"Multiplier: {found[1]}."))
    known = "; ".join(
        f"{'fusion or lumos' if name == 'lumos' else name} at {listing(values)}"
        for (name, kind), values in TABLE_1.items()
        if kind == _kind(table, settings)
    )
    raise BaciqError(
        f"The paper's Table 1 has no multiplier for --instrument "
        f"{settings.instrument or table.instrument or '(not given)'} and --resolution "
        f"{settings.resolution or table.resolution or '(not given)'}. For this method it has "
        f"{known}. Give both, or neither to estimate the multiplier from the data."
    )


def estimated_multiplier(
    scatter: Scatter | None, signal: Floats, table: SpectrumTable, settings: Settings
) -> Multiplier:
    """Use the estimate if it is good to a factor of about two, else something cautious."""
    unit = signal_unit(table)
    if scatter is not None and _is_sharp(scatter):
        text = (
            f"Multiplier: {scatter.multiplier:.3g} ions per unit of {unit} (95%: "
            f"{scatter.low:.3g} to {scatter.high:.3g}), estimated from how {scatter.pairs:,} pairs "
            "of spectra scatter against their signal."
        )
        odd = table.unit == "sn" and not _PLAUSIBLE[0] < scatter.multiplier < _PLAUSIBLE[1]
        if odd:
            text += " Orbitrap S/N gives 1 to 5, so these values are probably something else."
        return Multiplier(scatter.multiplier, "estimate", Note(text, warning=odd), scatter)
    why = "The data are too few or too uniform to estimate the multiplier"
    if table.unit == "sn" and (found := _from_table_1(table, settings)):
        if (lower := _contradiction(found[0], scatter, table)) is None:
            return Multiplier(found[0], "table", Note(f"{why}. Taking {found[1]}."), scatter)
        text = (
            f"{why} well. There would be {found[1]}, but the spectra scatter more than that "
            f"allows. Taking a cautious {lower:.3g}, which fits their scatter."
        )
        return Multiplier(lower, "cautious", Note(text), scatter)
    if table.unit == "sn":
        value, basis = CAUTIOUS, "less than any in the paper's Table 1"
        fix = "--multiplier, or --instrument and --resolution"
        if CAUTIOUS < (least := least_multiplier(table.signal, table.covariance) or 0) < _HIGHEST:
            value, basis = least, "the least that the most alike channels allow"
    else:
        value = 1 / float(np.quantile(signal[signal > 0], 0.05))
        basis, fix = "so that a reporter among the weakest is one ion", "--multiplier, or S/N"
    if scatter is not None and not scatter.low < value < scatter.high:
        value, basis = scatter.low, "the least that the scatter allows"
    text = (
        f"{why}. Taking a cautious {value:.3g} ions per unit of {unit}, {basis}. The intervals may "
        f"be too wide; for better, give {fix}."
    )
    return Multiplier(value, "cautious", Note(text, warning=True), scatter)


def checked_multiplier(
    looked_up: Multiplier, scatter: Scatter | None, table: SpectrumTable
) -> Multiplier:
    """Keep the value that the user had looked up in Table 1, but warn if the data contradict it."""
    found = _contradiction(looked_up.value, scatter, table)
    if scatter is not None and _is_sharp(scatter) and scatter.low > _DISAGREEING * looked_up.value:
        found = scatter.multiplier
    if found is None:
        return replace(looked_up, scatter=scatter)
    text = (
        f"{looked_up.note.text} But the spectra scatter as if it were {found:.3g}, so the "
        f"intervals may be too {'narrow' if found < looked_up.value else 'wide'}. Leave out "
        "--instrument and --resolution to let the data decide."
    )
    return replace(looked_up, note=Note(text, warning=True), scatter=scatter)


def _is_sharp(scatter: Scatter) -> bool:
    return scatter.high < 3.5 * scatter.low


def _contradiction(value: float, scatter: Scatter | None, table: SpectrumTable) -> float | None:
    """Return the multiplier that the scatter shows, if that is clearly below ``value``."""
    if scatter is not None and scatter.high < value and _DISAGREEING * scatter.multiplier < value:
        return scatter.multiplier
    if scatter is not None and _is_sharp(scatter):
        return None
    # The multiplier is the instrument's, so spectra that the filters removed count too.
    least = least_multiplier(table.signal, table.covariance)
    return least if least and value / _NO_REPLICATES < least < value / _DISAGREEING else None


def signal_unit(table: SpectrumTable) -> str:
    """Name the unit that a multiplier refers to."""
    if table.unit == "sn":
        return "S/N"
    return "intensity" if exposure(table) is None else "intensity at the median injection time"


def _kind(table: SpectrumTable, settings: Settings) -> str:
    return "tmtc" if (settings.method or table.method) == "tmtc" else "reporters"


def _from_table_1(table: SpectrumTable, settings: Settings) -> tuple[float, str] | None:
    instrument = settings.instrument or table.instrument or ""
    resolution = float(settings.resolution or table.resolution or 0)
    model = next((row for word, row in _INSTRUMENTS.items() if word in instrument.lower()), "")
    values = TABLE_1.get((model, _kind(table, settings)), {})
    if not values or not min(values) <= resolution <= max(values):
        return None
    logs = np.log(list(values.items())).T
    value = round(float(np.exp(np.interp(np.log(resolution), *logs))), 3)
    how = "from" if resolution in values else "interpolated in"
    method = "TMTc+" if _kind(table, settings) == "tmtc" else "reporter ions"
    return value, (
        f"{value:g} ions per unit of S/N, {how} the paper's Table 1 for {method} on {instrument} "
        f"at a resolution of {resolution:,.0f}"
    )
