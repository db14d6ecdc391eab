"""Writing simulated scans as mzML and mzXML, and their identifications as pepXML.

A path that ends in ``.gz`` is gzipped. The same input always gives the same bytes.
"""

import base64
import gzip
import io
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import isfinite
from pathlib import Path
from typing import Literal, TextIO
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..files.writing import staged_file
from ..peptides.modifications import HYDROGEN, PROTON, residue_mass
from ..runs import run_name
from ..spectra.scan import Scan

NoiseLayout = Literal["sampled", "per_peak", "signal_to_noise"]

_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>\n<!-- Simulated by baciq-ms. -->\n'
_NATIVE_ID = "controllerType=0 controllerNumber=1 scan={}"
_SECONDS = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
_MZML_HEAD = """<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">
<cvList count="2"><cv id="MS" fullName="PSI-MS" URI="psi-ms.obo"/>\
<cv id="UO" fullName="Unit Ontology" URI="unit.obo"/></cvList>
<fileDescription><fileContent/></fileDescription>
<softwareList count="1"><software id="simulation" version="1"/></softwareList>
<instrumentConfigurationList count="1"><instrumentConfiguration id="IC"/>\
</instrumentConfigurationList>
<dataProcessingList count="1"><dataProcessing id="DP">\
<processingMethod order="0" softwareRef="simulation"/></dataProcessing></dataProcessingList>
<run id="simulated" defaultInstrumentConfigurationRef="IC">
<spectrumList count="{}" defaultDataProcessingRef="DP">
"""


def write_mzml(path: Path, scans: Sequence[Scan], noise: NoiseLayout = "sampled") -> None:
    """Write scans as mzML, with the noise of those that have it in the given layout."""
    with _text_file(path) as out:
        out.write(_MZML_HEAD.format(len(scans)))
        for index, scan in enumerate(scans):
            out.write(_mzml_spectrum(index, scan, noise))
        out.write("</spectrumList></run></mzML>\n")


def write_mzxml(path: Path, scans: Sequence[Scan]) -> None:
    """Write scans as mzXML, extended with noise and injection times as Monocle does it."""
    with _text_file(path) as out:
        out.write('<mzXML xmlns="http://sashimi.sourceforge.net/schema_revision/mzXML_3.1">\n')
        out.write(f'<msRun scanCount="{len(scans)}">\n')
        for scan in scans:
            out.write(_mzxml_scan(scan))
        out.write("</msRun></mzXML>\n")


def write_pepxml(path: Path, matches: pd.DataFrame, run: str | None = None) -> None:
    """Write one hit per row as pepXML, for the run that the path names unless one is given.

    ``matches`` has the columns scan, charge, precursor_mz, retention_time (seconds), modified
    (ProForma mass shifts), protein (several joined by ``;``) and, if the search is to be cut by
    its decoys, score (higher is better). Without a score every hit has a q-value of 0.
    """
    run = run or run_name(path.name)
    with _text_file(path) as out:
        out.write('<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML">\n')
        out.write(f'<msms_run_summary base_name={quoteattr(run)} raw_data=".mzML">\n')
        for index, match in enumerate(matches.to_dict("records"), 1):
            scan, charge = match["scan"], match["charge"]
            mass = (match["precursor_mz"] - PROTON) * charge
            first, *others = match["protein"].split(";")
            peptide, modifications = _pepxml_peptide(match["modified"])
            score = ("hyperscore", match["score"]) if "score" in match else ("q-value", 0)
            out.write(
                f"<spectrum_query spectrum={quoteattr(f'{run}.{scan}.{scan}.{charge}')} "
                f'start_scan="{scan}" end_scan="{scan}" precursor_neutral_mass="{mass:.5f}" '
                f'assumed_charge="{charge}" index="{index}" '
                f'retention_time_sec="{match["retention_time"]:.3f}"><search_result>'
                f'<search_hit hit_rank="1" peptide="{peptide}" protein={quoteattr(first)} '
                f'num_tot_proteins="{1 + len(others)}">'
                + "".join(f"<alternative_protein protein={quoteattr(name)}/>" for name in others)
                + f'{modifications}<search_score name="{score[0]}" value="{score[1]:.6g}"/>'
                "</search_hit></search_result></spectrum_query>\n"
            )
        out.write("</msms_run_summary></msms_pipeline_analysis>\n")


@contextmanager
def _text_file(path: Path) -> Iterator[TextIO]:
    with staged_file(path) as scratch, scratch.open("wb") as file:
        stream = gzip.GzipFile("", "wb", fileobj=file, mtime=0) if path.suffix == ".gz" else file
        with io.TextIOWrapper(stream, encoding="utf-8", newline="\n") as out:
            out.write(_DECLARATION)
            yield out


def _known(value: object) -> bool:
    return str(value) not in ("", "nan")


def _term(accession: int, name: str, value: object = None, unit: str = "") -> str:
    if value is not None and not _known(value):
        return ""
    shown = "" if value is None else f" value={quoteattr(str(value))}"
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}"{shown}{unit}/>'


def _array(accession: int, name: str, values: Floats, bits: int = 32) -> str:
    text = base64.b64encode(zlib.compress(values.astype(f"<f{bits // 8}").tobytes(), 1)).decode()
    return (
        f'<binaryDataArray arrayLength="{len(values)}" encodedLength="{len(text)}">'
        + _term(1000521 if bits == 32 else 1000523, f"{bits}-bit float")
        + _term(1000574, "zlib compression")
        + _term(accession, name)
        + f"<binary>{text}</binary></binaryDataArray>"
    )


def _mzml_arrays(scan: Scan, layout: NoiseLayout) -> list[str]:
    arrays = [
        _array(1000514, "m/z array", scan.mz, 64),
        _array(1000515, "intensity array", scan.intensity),
    ]
    noise = scan.noise_at(scan.mz)
    if noise is None or scan.noise_mz is None or scan.noise is None:
        return arrays
    if layout == "per_peak":
        return [*arrays, _array(1002742, "noise array", noise)]
    if layout == "signal_to_noise":
        return [*arrays, _array(1000517, "signal to noise array", scan.intensity / noise)]
    return [
        *arrays,
        _array(1002743, "sampled noise m/z array", scan.noise_mz, 64),
        _array(1002744, "sampled noise intensity array", scan.noise),
        _array(1002745, "sampled noise baseline array", -0.05 * scan.noise),
    ]


def _mzml_precursor(scan: Scan) -> str:
    if scan.level == 1:
        return ""
    parent = f' spectrumRef="{_NATIVE_ID.format(scan.parents[0])}"' if scan.parents else ""
    return (
        f'<precursorList count="1"><precursor{parent}><isolationWindow>'
        + _term(1000827, "isolation window target m/z", scan.isolation_mz)
        + _term(1000828, "isolation window lower offset", scan.isolation_lower)
        + _term(1000829, "isolation window upper offset", scan.isolation_upper)
        + '</isolationWindow><selectedIonList count="1"><selectedIon>'
        + _term(1000744, "selected ion m/z", scan.precursor_mz)
        + _term(1000041, "charge state", scan.charge or "")
        + "</selectedIon></selectedIonList><activation>"
        + _term(1000422, "beam-type collision-induced dissociation")
        + "</activation></precursor></precursorList>"
    )


def _mzml_summary(scan: Scan) -> str:
    """Return the terms that converters put on every spectrum."""
    if not len(scan.mz):
        return ""
    top = int(np.argmax(scan.intensity))
    return (
        _term(1000130, "positive scan")
        + _term(1000504, "base peak m/z", f"{scan.mz[top]:.5f}")
        + _term(1000505, "base peak intensity", f"{scan.intensity[top]:.5g}")
        + _term(1000285, "total ion current", f"{scan.intensity.sum():.5g}")
        + _term(1000528, "lowest observed m/z", f"{scan.mz[0]:.5f}")
        + _term(1000527, "highest observed m/z", f"{scan.mz[-1]:.5f}")
    )


def _mzml_spectrum(index: int, scan: Scan, layout: NoiseLayout) -> str:
    kinds = {True: _term(1000127, "centroid spectrum"), False: _term(1000128, "profile spectrum")}
    window = _term(1000501, "scan window lower limit", scan.scan_range[0])
    window += _term(1000500, "scan window upper limit", scan.scan_range[1])
    if window:
        window = f'<scanWindowList count="1"><scanWindow>{window}</scanWindow></scanWindowList>'
    arrays = _mzml_arrays(scan, layout)
    return (
        f'<spectrum index="{index}" id="{_NATIVE_ID.format(scan.number)}" '
        f'defaultArrayLength="{len(scan.mz)}">'
        + _term(1000511, "ms level", scan.level)
        + ("" if scan.centroided is None else kinds[scan.centroided])
        + _mzml_summary(scan)
        + _term(1001581, "FAIMS compensation voltage", scan.voltage)
        + '<scanList count="1"><scan>'
        + _term(1000016, "scan start time", scan.retention_time, _SECONDS)
        + _term(1000800, "mass resolving power", scan.resolution)
        + _term(1000512, "filter string", scan.filter)
        + _term(1000927, "ion injection time", scan.injection_time)
        + f"{window}</scan></scanList>{_mzml_precursor(scan)}"
        + f'<binaryDataArrayList count="{len(arrays)}">{"".join(arrays)}</binaryDataArrayList>'
        + "</spectrum>\n"
    )


def _attributes(**values: object) -> str:
    return "".join(f" {key}={quoteattr(str(v))}" for key, v in values.items() if _known(v))


def _interleaved(tag: str, *columns: Floats) -> str:
    data = np.column_stack(columns).astype(">f4").tobytes() if columns else bytes(8)
    return (
        f'<{tag} precision="32" byteOrder="network" contentType="m/z-int" compressionType="none" '
        f'compressedLen="0">{base64.b64encode(data).decode()}</{tag}>'
    )


def _mzxml_scan(scan: Scan) -> str:
    text = "<scan" + _attributes(
        num=scan.number,
        msLevel=scan.level,
        peaksCount=len(scan.mz),
        centroided="" if scan.centroided is None else int(scan.centroided),
        ionInjectionTime=scan.injection_time,
        filterLine=scan.filter,
        retentionTime=f"PT{scan.retention_time}S" if isfinite(scan.retention_time) else "",
        startMz=scan.scan_range[0],
        endMz=scan.scan_range[1],
        compensationVoltage=scan.voltage,
    )
    text += ">"
    if scan.level > 1 and isfinite(scan.precursor_mz):
        attributes = _attributes(
            precursorScanNum=scan.parents[0] if scan.parents else "",
            precursorIntensity=0,
            precursorCharge=scan.charge or "",
            isolationWidth=scan.isolation_lower + scan.isolation_upper,
            isolationMz=scan.isolation_mz + (scan.isolation_upper - scan.isolation_lower) / 2,
        )
        text += f"<precursorMz{attributes}>{scan.precursor_mz}</precursorMz>"
    noise = scan.noise_at(scan.mz)
    labels = () if noise is None else (scan.mz, np.zeros_like(noise), noise)
    peaks = _interleaved("peaks", scan.mz, scan.intensity)
    return f"{text}{peaks}{_interleaved('labelData', *labels)}</scan>\n"


def _pepxml_peptide(modified: str) -> tuple[str, str]:
    """Return the bare sequence and its modification_info, which gives whole residue masses."""
    terminus = re.match(r"\[([^\]]+)\]-", modified)
    residues = re.findall(r"([A-Z])(?:\[([^\]]+)\])?", modified)
    start = f' mod_nterm_mass="{float(terminus[1]) + HYDROGEN:.6f}"' if terminus else ""
    sites = "".join(
        f'<mod_aminoacid_mass position="{site}" mass="{residue_mass(letter) + float(shift):.6f}"/>'
        for site, (letter, shift) in enumerate(residues, 1)
        if shift
    )
    peptide = "".join(letter for letter, _ in residues)
    return peptide, f"<modification_info{start}>{sites}</modification_info>"
