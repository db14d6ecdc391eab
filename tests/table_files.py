"""Small made-up tables in the layouts of real exports, and ways to save them."""

import csv
import gzip
import io

import numpy as np
import pandas as pd
from openpyxl import Workbook

from baciq_ms.channels import LABELS, REPORTER_MZ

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


SCANS = [11, 12, 13, 14]
TITLES = [f"liver_0.5ug.{scan}.{scan}.2" for scan in SCANS]
NOMINAL = [tag[:3] for tag in TAGS]


def scaffold():
    columns = {
        "Bio Sample": "set1",
        "MS Sample": "liver (F001)",
        "Protein Name": [*["Kinase, putative GN=KIN1"] * 2, "Keratin", "Lyase-DECOY"],
        "Accession Numbers": ["[P1]", "[P1]", "[P2,K2C8_CON-HUMAN]", "[P3]"],
        "Peptide Sequence": PEPTIDES,
        "Spectrum Name": TITLES,
        "Charge": 2,
        "Maximum MS/MS Intensity": 5000.5,
    }
    frame = _with_signal(columns, [f"TMT-{tag}" for tag in NOMINAL])
    frame[[f"Normalized TMT-{tag}" for tag in NOMINAL]] = 14.25
    return frame


def spectrum_mill():
    columns = {
        "filename": TITLES,
        "parent_charge": 2,
        "score": 12.5,
        "variableSites": ["M21m ", "", "", ""],
        "nterm": ["TMT10", "TMT10", "Acetyl", "TMT10"],
        "sequence": ["AmK", *PEPTIDES[1:]],
        "modifications": ["K:TMT10,mOxidized methionine", "C:Carbamidomethylation,KTMT10", "", ""],
        "TMT_127N_126": 1.25,
        "precursorIsolationPurityPercent": [90.5, 100, 1, -1],
        "accession_number": PROTEINS,
        "accession_numbers": ["P1|P9", "P1", "P2|P1", "P3"],
        "entry_name": "kinase",
    }
    return _with_signal(columns, [f"TMT_{tag}" for tag in TAGS])


def spectromine():
    columns = {
        "R.MS3 Used": "True",
        "R.BlockName": "All Runs",
        "R.FileName": "liver.raw",
        "PG.ProteinAccessions": ["P1", "P1", "CONT_CYC_HUMAN;P2", "P3"],
        "PEP.IsProteinGroupSpecific": ["True", "True", "True", "False"],
        "PEP.StrippedSequence": PEPTIDES,
        "PP.Charge": 2,
        "P.MoleculeID": ["_[TMT_Nter]AM[Oxidation (M)]K[TMT_Lys]_", "_CDK_", "_EFR_", "_GHR_"],
        "PSM.Qvalue": 0.0005,
    }
    return _with_signal(columns, [f"PSM.TMT6_{tag} (Raw)" for tag in NOMINAL])


def prospector():
    columns = {
        "Acc #": [*PROTEINS[:3], "decoy"],
        "Best Disc Score": 4.5,
        "z": 2,
        "ppm": -0.25,
        "DB Peptide": PEPTIDES,
        "Peptide": ["TMT6plex-AM(Oxidation)K(TMT6plex)", "CDK-Amidated", "Acetyl-EFR", "GHR"],
        "Fraction": "liver",
        "RT": 1.5,
        "Spectrum": 1,
        "MSMS Info": SCANS,
        "Protein Name": "Kinase, putative",
    }
    return _with_signal(columns, [f"Int {tag}" for tag in NOMINAL])


def msgf():
    lists = ["P1(pre=R,post=D);P9(pre=K,post=-)", "P1(pre=K,post=A)", "P2(pre=-,post=G)"]
    columns = {
        "#SpecFile": "liver.mzML",
        "ScanNum": SCANS,
        "Charge": 2,
        "Peptide": ["+229.163AM+15.995K+229.163", *PEPTIDES[1:]],
        "Protein": [*lists, "XXX_P3(pre=R,post=R)"],
        "MSGFScore": 120,
        "SpecEValue": 0.0625,
        "QValue": 0.0005,
    }
    return _with_signal(columns, [f"tmt6plex_{tag}" for tag in NOMINAL])


def peptide_groups(headers=tuple(f"Abundance: F1: {tag}, Sample" for tag in TAGS)):
    columns = {
        "Confidence": "High",
        "Annotated Sequence": [f"[K].{peptide}.[A]" for peptide in PEPTIDES],
        "Modifications": [
            "1xOxidation [M2(99.5)]; 2xTMT6plex [N-Term; K3]",
            "1xTMT6plex [N-Term]; 2xDeamidated [D2; N/Q]",
            *["1xTMT6plex [N-Term]"] * 2,
        ],
        "# Protein Groups": [1, 1, 2, 1],
        "# Proteins": 3,
        "# PSMs": [1, 5, 2, 1],
        "Master Protein Accessions": PROTEINS,
        "Positions in Master Proteins": "P1 [20-22]",
        "Theo. MH+ [Da]": 900.5,
    }
    return _with_signal(columns, headers)


def mascot(rows=None):
    """The text of Mascot's CSV export, whose rows are longer than their header."""
    rule = '"' + "-" * 56 + '"'
    lines = [
        *(f'"Header",{rule}', 'Database,"1::Human 2::cRAP"', "", f'"Fixed modifications",{rule}'),
        *('"Identifier","Name","Delta"', '1,"TMT6plex (K)",229.16', '2,"TMT6plex (N-term)",229.16'),
        *(f'"Variable modifications",{rule}', '"Identifier","Name","Delta"'),
        *('1,"Acetyl (Protein N-term)",42.01', '2,"Oxidation (M)",15.99'),
        *(f'"Format parameters",{rule}', "Significance threshold,0.05", f'"Protein hits",{rule}'),
        "prot_hit_num,prot_acc,prot_desc,pep_query,pep_rank,pep_isunique,pep_exp_z,pep_start,"
        "pep_score,pep_expect,pep_seq,pep_var_mod_pos,pep_scan_title",
    ]
    # Accession, the row of SIGNAL, rank, expectation and variable modifications.
    usual = [("1::P1", 0, 1, 0.001, "1.020.0"), ("1::P1", 1, 1, 0.001, "")]
    usual += [("1::P2", 2, 1, 0.001, ""), ("2::P3", 3, 1, 0.001, "")]
    for protein, row, rank, expect, positions in rows or usual:
        title = f"File: ~D:\\data\\liver.raw~; SpectrumID: ~7~; scans: ~{SCANS[row]}~"
        values = (f'"{tag}",{value or "---"}' for tag, value in zip(TAGS, SIGNAL[row], strict=True))
        lines.append(
            f'1,"{protein}","Kinase, putative",{row},{rank},1,2,20,40.5,{expect},{PEPTIDES[row]},'
            f'{positions},"{title}","127N/126",126,{",".join(values)}'
        )
    lines += [f'"Peptide matches not assigned to protein hits",{rule}', ",,,9,1,,2,,3.5,9,WWK,,x"]
    return "\n".join(lines) + "\n"


def masic(folder, run="liver", proteins=("P1", "P9")):
    """Write a run's three files. Its first peptide is in these proteins; scan 14 has no match."""
    peptides = [*["K.AM*K.A"] * len(proteins), "K.CDK.-", "R.EFR.G"]
    matches = {
        "ResultID": range(len(peptides)),
        "Scan": [*[11] * len(proteins), 12, 13],
        "Peptide": peptides,
        "Protein": [*proteins, proteins[-1], "P2"],
        "MSGFDB_SpecEValue": 1e-12,
        "QValue": [*[0] * len(proteins), 0.001, 0.2],
    }
    headers = [f"Ion_{REPORTER_MZ[tag]:.3f}" for tag in TAGS]
    ions = _with_signal({"ScanNumber": SCANS, "ReporterIonIntensityMax": 1}, headers, SIGNAL * 900)
    ions[[f"{header}_SignalToNoise" for header in headers]] = SIGNAL
    ions[[f"{header}_Resolution" for header in headers]] = 42_000
    purity = {"ParentIonIndex": 0, "FragScanNumber": SCANS, "InterferenceScore": [1, 0.5, 1, 0.9]}
    save(ions[::-1], folder / f"{run}_ReporterIons.txt")
    save(pd.DataFrame(purity), folder / f"{run}_SICstats.txt")
    return save(pd.DataFrame(matches), folder / f"{run}_msgfplus_syn.txt")


LAYOUTS = (plain, gygi, discoverer, evidence, fragpipe, msstats)
FURTHER = (scaffold, spectrum_mill, spectromine, prospector, msgf, peptide_groups)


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
