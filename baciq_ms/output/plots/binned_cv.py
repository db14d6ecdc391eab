"""The figure of ``baciq-ms calibrate``."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.calibration import Calibration
from ...inference.binned_cv import BinnedFit
from .calibration import draw_scatter, frame_fit
from .style import BLUE, VERMILION, new_figure


def calibration_figure(result: Calibration) -> Figure:
    """Draw the paper's fit, or else the scatter within proteins."""
    figure, (axes,) = new_figure()
    if result.binned is not None:
        _draw_binned(axes, result.binned, result.unit)
    elif result.scatter is not None:
        draw_scatter(axes, result.scatter, result.unit)
    return figure


def _draw_binned(axes: Axes, fit: BinnedFit, unit: str) -> None:
    signal = np.geomspace(fit.signal[0] / 1.2, fit.signal[-1] * 1.2, 200)
    axes.plot(fit.signal, 100 * fit.cv, "o", color=BLUE, markersize=4.5, label="Bins of spectra")
    axes.plot(
        signal, 100 * fit.expected_cv(signal), color=VERMILION, label="Ion counting", zorder=1
    )
    axes.set_ylabel("CV of the fraction (%)")
    frame_fit(axes, fit, unit)
