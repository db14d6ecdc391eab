"""Small simulated runs of every kind that a report or a figure must cope with."""

from functools import cache

import pandas as pd

from baciq_ms import quantify
from baciq_ms.simulation import simulate

MARKUP = '</script><img src="x.png" onerror="document.title=1"><b>$\\frac$ ${a} <!--'


@cache
def replicated():
    table, design, _ = simulate(60, 400, conditions=["wt", "ko"], changed=0.3, biological_sd=0.1)
    return quantify(table, design=design)


@cache
def channels():
    """No design, and two comparisons."""
    return quantify(simulate(60, 500, conditions=3, replicates=1, changed=0.3).table)


@cache
def plexes():
    table, design, _ = simulate(30, 400, replicates=2, plexes=3, missing=0.3, biological_sd=0.1)
    return quantify(table, design=design)


@cache
def bridged():
    """The two sides share no plex, so no spectrum has a fraction."""
    table, design, _ = simulate(20, 200, replicates=2, plexes=2)
    held = design["condition"].mask(design["role"] == "sample", design["plex"])
    return quantify(table, design=design.assign(condition=held))


@cache
def timed():
    """Four times, and a control that has none."""
    names = ["0h", "2h", "6h", "24h", "IgG"]
    table, design, _ = simulate(40, 240, conditions=names, replicates=2, biological_sd=0.1)
    hours = pd.to_numeric(design["condition"].str[:-1], errors="coerce")
    compare = [f"{name}:0h" for name in names[1:4]]
    return quantify(table, design=design.assign(time=hours), compare=compare)


@cache
def sampled():
    table = simulate(6, 30, conditions=3, replicates=1).table
    chosen = [table.spectra["protein"].min()]
    options = {"engine": "stan", "profiles": True, "proteins": chosen, "jobs": 1}
    return quantify(table, compare="127N:126", prior="paper", multiplier=2, **options)


@cache
def peptides():
    table = simulate(8, 40, replicates=1).table
    return quantify(table, by="peptide", prior="paper", multiplier=2, level=0.8, normalize="none")


@cache
def one_spectrum():
    return quantify(pd.DataFrame({"protein": ["P1"], "a": [30.0], "b": [70.0]}), unit="sn")


@cache
def marked_up():
    """Markup in every name; a protein on one side only, and one on neither."""
    spectra = pd.DataFrame(
        {
            "protein": [MARKUP, MARKUP, "one-sided", "one-sided", "silent", "plain"],
            "description": ["<i>slanted</i>", "<i>slanted</i>", "", "", "", ""],
            "<u>a": [100.0, 210, 0, 0, 0, 50],
            "$b_$": [200.0, 390, 900, 700, 0, 52],
            "c": [100.0, 200, 5, 9, 80, 49],
        }
    )
    return quantify(spectra, unit="sn", multiplier=2, normalize="none")


RUNS = [timed, plexes, bridged, peptides, one_spectrum, marked_up]
