"""The spectra of each plex, as ions in its channels."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..design.layout import Layout
from ..inference.detection import detection_limit, with_absent_counts
from ..inference.multiplier import Scatter, estimate_multiplier
from ..spectra.tmtc.precision import without_lift
from ..table import SpectrumTable


@dataclass(frozen=True, eq=False)
class Plex:
    """The kept spectra of one plex, sorted by protein.

    ``rows`` index the table and ``channels`` the layout; the channels are the samples and bridges.
    ``ions`` is rows by channels, and ``covariance`` that of unmixed ions. ``counts`` is
    what the model takes for the ions: the same, or with each absent reporter at its expected count
    below the spectrum's detection ``limit``.
    """

    rows: Ints
    protein: Ints
    channels: Ints
    ions: Floats
    covariance: Floats | None
    counts: Floats
    limit: Floats

    @property
    def starts(self) -> Ints:
        """Where each protein that the plex has begins, and then the end."""
        return np.append(np.flatnonzero(np.diff(self.protein, prepend=-1)), len(self.rows))


def split_plexes(
    table: SpectrumTable, layout: Layout, protein: Ints, scale: Floats, *, as_ions: bool = False
) -> list[Plex]:
    """Return the plexes that have spectra left, with their signal times ``scale``.

    ``as_ions`` says that this makes ions of it, so that the bias of unmixing is known and removed.
    """
    plexes = []
    used = layout.channels["role"].isin(["sample", "bridge"])
    for index in range(len(layout.plexes)):
        rows = np.flatnonzero((layout.plex == index) & (protein >= 0))
        rows = rows[np.argsort(protein[rows], kind="stable")]
        channels = np.flatnonzero(used & (layout.channels["plex"] == index))
        columns = layout.channels["channel"].to_numpy()[channels]
        covariance = table.covariance
        if covariance is not None:
            covariance = covariance[np.ix_(rows, columns, columns)] * scale[rows, None, None]
        if len(rows):
            ions: Floats = table.signal[np.ix_(rows, columns)] * scale[rows, None]
            if as_ions and covariance is not None:
                ions = without_lift(ions, covariance, protein[rows])
            limit = np.ones(len(rows))
            plexes.append(Plex(rows, protein[rows], channels, ions, covariance, ions, limit))
    return plexes


def with_detection_limit(plex: Plex, scale: Floats) -> Plex:
    """Return the plex with its absent reporters as counts below a detection limit."""
    # Unmixing gives zeros of its own, whose uncertainty is in the covariance.
    if plex.covariance is not None or plex.ions.all():
        return plex
    limit = detection_limit(plex.ions, scale)
    return replace(plex, counts=with_absent_counts(plex.ions, plex.starts, limit), limit=limit)


def scatter_of(plexes: list[Plex]) -> Scatter | None:
    """Estimate by what the plexes' values must be multiplied to be ions."""
    return estimate_multiplier([(plex.ions, plex.protein, plex.covariance) for plex in plexes])
