"""Make the fixture of the current format version: python tests/results/make_fixture.py

Run it whenever that format changes, until it is released. Earlier ones are never made again.
All data in them is simulated.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from baciq_ms import quantify
from baciq_ms.results.contents import FORMAT_VERSION
from baciq_ms.simulation import simulate

PROTEIN = "SIM00002"


def answers(result):
    """Ask the public interface a little of everything."""
    posterior = result.posterior(PROTEIN, "B:A")
    return {
        "comparisons": list(result.comparisons),
        "genes": result.summary["gene"][:3].tolist(),
        "log2_ratio": result.summary["log2_ratio"].tolist(),
        "q_value": result.summary["q_value"].tolist(),
        "quantiles": posterior.quantiles([0.025, 0.5, 0.975]).tolist(),
        "density": float(posterior.density(0.0)),
        "above": posterior.probability(above=0.5),
        "draws": posterior.draws()[:5].tolist(),
        "fractions": result.spectra(PROTEIN, "B:A")["fraction"].tolist(),
        "signal": float(result.table.signal.sum()),
        "abundances": result.abundances["log2_abundance"][:6].tolist(),
        "r_hat": result.diagnostics["r_hat"].tolist(),
        "profiles": result.profiles.select_dtypes("number").to_numpy().ravel().tolist(),
        "ages": result.settings.design["age (y)"].tolist(),
        "stan_proteins": result.settings.proteins,
        "first_note": result.notes[0].text,
    }


if __name__ == "__main__":
    table, design, _ = simulate(24, 120, conditions=3, replicates=2, biological_sd=0.1, seed=1)
    table.spectra["gene"] = table.spectra["protein"].str.replace("SIM000", "Gén")
    shares = pd.DataFrame(0.97 * np.eye(6) + 0.03 * np.eye(6, k=1), table.channels, table.channels)
    result = quantify(
        table,
        design=design.assign(**{"age (y)": [30.0, 41, 35, 52, 47, 33]}),
        compare=["B:A", "127N:126"],
        impurities=shares.reset_index(),
        multiplier=2,
        engine="stan",
        profiles=True,
        proteins=["SIM00001", PROTEIN],
        draws=40,
        jobs=1,
    )
    path = Path(__file__).parents[1] / "archive" / f"format_{FORMAT_VERSION}.h5"
    result.save(path)
    path.with_suffix(".json").write_text(json.dumps(answers(result), indent=1) + "\n")
