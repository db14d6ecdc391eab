"""Small made-up tables in the layouts of real exports, and ways to save them."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
from openpyxl import Workbook

from baciq_ms.channels import LABELS

TAGS = LABELS["tmt6"]
PROTEINS = ["P1", "P1", "P2", "P3"]
PEPTIDES = ["AMK", "CDK", "EFR", "GHR"]
SIGNAL = np.array(
    [
        [1204.5, 30.25, 7.5, 0.0, 12.0, 410.75],
        [88.5, 2210.0, 15.25, 9.5, 0.0, 61.0],
        [5.5, 14.0, 3302.75, 41.0, 19.5, 8.25],
        [73.0, 0.0, 28.5, 950.25, 64.0, 1.5],
    ]
)


def save(frame, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(path, sep="\t", index=False)
    return path


def warnings_of(table):
    return " ".join(note.text for note in table.notes if note.warning)


def said_by(table):
    return " ".join(note.text for note in table.notes)


def _with_signal(columns, headers, signal=SIGNAL):
    return pd.DataFrame(columns | dict(zip(headers, signal.T, strict=True)))


def plain(headers=TAGS):
    return _with_signal({"Protein ID": PROTEINS, "Peptide": PEPTIDES}, headers)


def gygi():
    columns = {"Reference": PROTEINS, "Peptide": ["K.AM*K.A", "K.CDK.-", "R.EFR.G", "-.GHR.K"]}
    columns |= {"ScanF": [11, 12, 13, 14], "z": 2, "Sum Sn": SIGNAL.sum(axis=1)}
    return _with_signal(columns, [f"{tag.lower()} Sn" for tag in TAGS])


def discoverer(noise=1.0):
    columns = {
        "Confidence": "High",
        "PSM Ambiguity": "Unambiguous",
        "Annotated Sequence": ["[K].amk.[A]", "[KR].cDk.[-]", "eFR", "[-].gHR.[K]"],
        "Modifications": ["N-Term(TMT6plex); M2(Oxidation); K3(TMT6plex)", "", "", ""],
        "# Protein Groups": [1, 1, 2, 1],
        "# Proteins": 3,
        "Master Protein Accessions": PROTEINS,
        "Master Protein Descriptions": "Kinase, putative OS=Homo sapiens GN=KIN1 PE=1",
        "Charge": 2,
        "Rank": 1,
        "m/z [Da]": 500.25,
        "Intensity": 1.5e6,
        "Isolation Interference [%]": [0, 25, 60.5, np.nan],
        "Average Reporter S/N": SIGNAL.mean(axis=1),
        "Ion Inject Time [ms]": 35.0,
        "RT [min]": 1.5,
        "First Scan": [11, 12, 13, 14],
        "Spectrum File": "liver.raw",
        "File ID": "F2.7",
    }
    signal = np.where(SIGNAL > 0, SIGNAL * np.reshape(noise, (-1, 1)), np.nan)
    return _with_signal(columns, [f"Abundance: {tag}" for tag in TAGS], signal)


def evidence(first=1):
    columns = {
        "Sequence": PEPTIDES,
        "Modified sequence": ["_(ac)AM(ox)K_", "_CDK_", "_EFR_", "_GHR_"],
        "Proteins": ["P1;P9", "P1", "P2;P1", ""],
        "Leading razor protein": ["P1", "P1", "P2", "REV__P3"],
        "Type": "MULTI-MSMS",
        "Raw file": "liver",
        "Charge": 2,
        "PIF": [0.9, np.nan, 0.5, 1],
        "MS/MS scan number": [11, 12, 13, 14],
        "Reverse": ["", "", "", "+"],
        "Potential contaminant": ["", "+", "", ""],
        "Protein group IDs": ["0", "0", "0;1", "2"],
    }
    numbers = range(first, first + 6)
    frame = _with_signal(columns, [f"Reporter intensity corrected {n}" for n in numbers])
    frame[[f"Reporter intensity {n}" for n in numbers]] = SIGNAL + 1
    frame[[f"Reporter intensity count {n}" for n in numbers]] = 1
    return frame


def fragpipe(headers=("liver", "lung", "heart", "brain", "skin", "pool")):
    columns = {
        "Spectrum": [f"liver_0.5ug.{scan:05}.{scan:05}.2" for scan in (11, 12, 13, 14)],
        "Peptide": PEPTIDES,
        "Charge": 2,
        "Intensity": 1.5e6,
        "Assigned Modifications": ["2M(15.9949), N-term(229.1629)", "1C(-17.0265)", "", ""],
        "Purity": [0.9, 1, 0.5, 1],
        "Is Unique": ["true", "true", "false", "true"],
        "Protein": PROTEINS,
        "Mapped Proteins": ["", "", "P1", ""],
        "Quan Usage": "true",
    }
    return _with_signal(columns, headers)


def msstats():
    wide = plain().assign(Run="liver.raw", Mixture="M1", Charge=2)
    wide = wide.rename(columns={"Protein ID": "ProteinName", "Peptide": "PeptideSequence"})
    others = [name for name in wide if name not in TAGS]
    return wide.melt(others, var_name="Channel", value_name="Intensity")


LAYOUTS = (plain, gygi, discoverer, evidence, fragpipe, msstats)


def in_some_dialect(frame, random):
    """Return the bytes of a table as a randomly chosen person and program might save it."""

    def pick(*options):
        return options[random.integers(len(options))]

    mark, group = pick((".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'"))
    absent, space = pick("", "", "NA", "NaN", "#N/A"), pick("", "", " ")
    case = pick(str, str.upper, str.lower, lambda name: f" {name.replace(' ', '_')} ")
    workbook = random.random() < 0.12
    keeps_numbers = workbook and pick(True, False)

    def cell(value):
        if not isinstance(value, float):
            return f"{value}{space}" if value != "" else ""
        if np.isnan(value):
            return absent
        text = f"{value:,}".translate({ord(","): group, ord("."): mark})
        return value if keeps_numbers else space + text

    rows = [[cell(value) for value in row] for row in frame.to_numpy(object)]
    for _ in range(pick(0, 0, 2)):
        rows.insert(random.integers(len(rows) + 1), pick([], [""] * frame.shape[1]))
    titles = pick([], [], [["Résultats; liver, day 3"], []], [["Exported", "2024-01-02"], ["# v2"]])
    rows = [*titles, [case(name) for name in frame], *rows]
    if workbook:
        stream, book = io.BytesIO(), Workbook()
        for row in rows:
            book.active.append(row)
        book.save(stream)
        return stream.getvalue()
    text = io.StringIO(newline="")
    writer = csv.writer(
        text,
        delimiter=pick("\t", ",", ";"),
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    )
    trailing = pick([], [], ["", ""])
    writer.writerows(row + trailing for row in rows)
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    data = pick(str, lambda all: all.rstrip("\r\n"))(text.getvalue()).encode(encoding)
    return pick(bytes, bytes, gzip.compress)(data)
