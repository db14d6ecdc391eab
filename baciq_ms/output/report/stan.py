"""What the page shows of Stan's work: its diagnostics, and joint profiles."""

from typing import Any

import numpy as np
import pandas as pd

from ...results.contents import Contents
from .packing import Packed, pack_numbers, pack_text, pack_truncated
from .proteins import protein_rows

_SHARES = ("fraction", "fraction_low", "fraction_high")


def add_stan_data(data: dict[str, Any], contents: Contents) -> None:
    """Extend the page's data, if Stan sampled anything."""
    diagnostics, profiles = contents.frame("diagnostics"), contents.frame("profiles")
    fits = {"Comparisons": diagnostics, "Profiles": profiles}
    data["stan"] = [_worst(name, frame) for name, frame in fits.items() if frame is not None]
    if not data["stan"]:
        return
    if diagnostics is not None:
        for name, columns in zip(contents.comparisons, data["columns"], strict=True):
            own = diagnostics[diagnostics["comparison"] == name]
            columns |= _diagnostics(own, contents)
    if profiles is not None:
        data["common"] |= {
            "profile_row": pack_numbers(protein_rows(profiles, contents)),
            "profile_condition": pack_text(profiles["condition"]),
            "profile_note": pack_text(profiles["note"]),
            **{f"profile_{name}": pack_truncated(profiles[name], 1e-4) for name in _SHARES},
        }


def _effective(frame: pd.DataFrame) -> "pd.Series[float]":
    return frame[["ess_bulk", "ess_tail"]].min(axis=1)


def _worst(name: str, frame: pd.DataFrame) -> dict[str, Any]:
    numbers = {
        "estimates": frame["r_hat"].count(),
        "r_hat": frame["r_hat"].max(),
        "effective": _effective(frame).min(),
        "divergent": (frame["divergences"] > 0).sum(),
    }
    return {"name": name} | {k: float(v) if np.isfinite(v) else None for k, v in numbers.items()}


def _diagnostics(frame: pd.DataFrame, contents: Contents) -> dict[str, Packed]:
    values = np.full((3, len(contents.proteins)), np.nan)
    values[:, protein_rows(frame, contents)] = [
        frame["r_hat"], _effective(frame), frame["divergences"],
    ]  # fmt: skip
    return {
        "r_hat": pack_numbers(values[0], 1e-3),
        "effective": pack_numbers(values[1]),
        "divergences": pack_numbers(values[2]),
    }
