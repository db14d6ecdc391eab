"""Tables with a row for each peptide."""

import numpy as np
import pandas as pd
import pytest
from table_files import (
    PEPTIDES,
    PROTEINS,
    SIGNAL,
    TAGS,
    evidence,
    peptide_groups,
    said_by,
    warnings_of,
)

from baciq_ms import BaciqError, read

SAMPLES = ("bait.1", "bait.2", "bait.3", "IgG.1", "IgG.2", "IgG.3")


def abundances(kind, plex="F1"):
    return [f"{kind}: {plex}: {tag}, Sample, 2 h" for tag in TAGS]


def test_discoverers_peptide_groups():
    frame = peptide_groups()
    for kind in ("Abundances (Normalized)", "Abundances (Scaled)", "Abundances Count"):
        frame[abundances(kind)] = 100
    frame[["Abundance Ratio: (a) / (b)", "Abundances (Grouped) CV [%]: a"]] = 1.5
    table = read(frame, unit="sn")
    np.testing.assert_array_equal(table.signal, SIGNAL)
    assert (table.channels, warnings_of(table)) == (TAGS, "")
    assert "has peptides, not spectra" in said_by(table)
    assert list(table.spectra["modified"][:2]) == [
        *("[TMT6plex]-AM[Oxidation]K[TMT6plex]", "[Deamidated]?[TMT6plex]-CD[Deamidated]K")
    ]
    assert list(table.spectra["shared"]) == [False, False, True, False]
    assert table.spectra.loc[0, ["peptide_start", "site_probabilities"]].tolist() == [
        20,
        "M2:0.995",
    ]


def test_columns_named_by_sample():
    table = read(peptide_groups(SAMPLES), unit="sn")
    assert (table.channels, warnings_of(table)) == (SAMPLES, "")
    np.testing.assert_array_equal(table.signal, SIGNAL)


@pytest.mark.parametrize("kind", ["Normalized", "Scaled", "Grouped"])
def test_processed_abundances_are_a_warning(kind):
    table = read(peptide_groups(abundances(f"Abundances ({kind})")), unit="sn")
    assert table.channels == TAGS
    assert f"has only {kind.lower()} abundances" in warnings_of(table)


def test_normalised_values_under_the_samples_names_are_a_warning():
    frame = peptide_groups(SAMPLES).iloc[np.arange(200) % 4].reset_index(drop=True)
    random = np.random.default_rng(0)
    values = random.lognormal(5, 1, (200, 1)) * random.lognormal(0, 0.2, (200, 6))
    frame[list(SAMPLES)] = values
    assert warnings_of(read(frame, unit="sn")) == ""
    frame[list(SAMPLES)] = 1e5 * values / values.sum(axis=0)
    assert "seems normalised" in warnings_of(read(frame, unit="sn"))


def test_plexes_side_by_side_get_rows_of_their_own():
    frame = peptide_groups()
    frame[abundances("Abundance", "F2")] = SIGNAL * [[2], [np.nan], [2], [2]]
    table = read(frame, unit="sn")
    assert list(table.spectra["plex"]) == ["F1"] * 4 + ["F2"] * 3
    np.testing.assert_array_equal(table.signal, np.vstack([SIGNAL, 2 * SIGNAL[[0, 2, 3]]]))


def test_label_free_peptide_groups_are_refused():
    frame = peptide_groups([f"Abundance: F{n}: Sample" for n in range(6)])
    for table in (frame, peptide_groups(SAMPLES).assign(Modifications="1xOxidation [M2]")):
        with pytest.raises(BaciqError, match=r"label-free.*--channels"):
            read(table)


def test_maxquants_peptides():
    unique = {"Unique (Groups)": ["yes", "yes", "no", "yes"], "Modifications": "2 Phospho (STY)"}
    of_spectra = ["Raw file", "MS/MS scan number", "Modified sequence"]
    frame = evidence().drop(columns=of_spectra).assign(**unique)
    for plex, factor in (("liver", 1), ("lung 2", 3)):
        frame[[f"Reporter intensity corrected {n} {plex}" for n in range(1, 7)]] = factor * SIGNAL
    table = read(frame)
    assert (table.channels, table.unit) == (TAGS, "intensity")
    np.testing.assert_array_equal(table.signal, np.vstack([SIGNAL, 3 * SIGNAL]))
    first = table.spectra[:4]
    assert (set(first["plex"]), first["modified"][0]) == ({"liver"}, "[Phospho][Phospho]?AMK")
    assert first[["contaminant", "shared", "decoy"]].values.argmax(axis=0).tolist() == [1, 2, 3]


def test_fragpipes_peptides():
    columns = {"Peptide": PEPTIDES, "Charges": 2, "Spectral Count": [1, 4, 2, 9], "Intensity": 1e6}
    columns |= {"Protein": PROTEINS, "Entry Name": "KIN_HUMAN", "Mapped Proteins": ["", "P4"] * 2}
    table = read(pd.DataFrame(columns | dict(zip(SAMPLES, SIGNAL.T, strict=True))))
    assert (table.channels, list(table.spectra["shared"])) == (SAMPLES, [False, True] * 2)
