"""Which proteins count as changed, wherever a result is shown."""

import numpy as np
import pandas as pd

from ...arrays import Ints

CALLED_BELOW = 0.05  # the q-value


def directions(rows: pd.DataFrame) -> Ints:
    """Return 1 for up, -1 for down and 0 for no call, for rows of the summary."""
    called = rows["q_value"].to_numpy() < CALLED_BELOW
    return np.where(called, np.sign(rows["log2_ratio"].to_numpy()), 0).astype(np.int64)
