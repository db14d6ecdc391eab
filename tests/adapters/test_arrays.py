"""Every valid encoding of peaks gives the same signal."""

import base64
import re
import zlib

import numpy as np
import pyopenms as oms
import pytest
from made_scans import reporter_scans

from baciq_ms import read
from baciq_ms.simulation.spectra_files import write_mzml, write_mzxml

ARRAY = re.compile(r"<binaryDataArray .*?name=\"([^\"]* array)\".*?<binary>(.*?)</binary>")
TYPES = {"<f4": 1000521, "<f8": 1000523, "<i4": 1000519, "<i8": 1000522}


def terms(*accessions):
    return "".join(f'<cvParam cvRef="MS" accession="MS:{term}" name=""/>' for term in accessions)


def predicted(values, order):
    """Errors of prediction plus an offset, as ProteoWizard stores them."""
    errors = np.diff(values, order)[2 - order :] + values[order - 1]
    return np.append(values[:2], errors)


def reencoded(path, compression, intensity_type):
    def array(match):
        is_mz = match[1] == "m/z array"
        old, new = ("<f8", "<f8") if is_mz else ("<f4", intensity_type)
        values = np.frombuffer(zlib.decompress(base64.b64decode(match[2])), old)
        if compression in (1003089, 1003090):
            values = predicted(values, compression - 1003088)
        data = values.astype(new).tobytes()
        text = base64.b64encode(data if compression == 1000576 else zlib.compress(data)).decode()
        named = terms(TYPES[new], compression, 1000514 if is_mz else 1000515)
        return f'<binaryDataArray encodedLength="{len(text)}">{named}<binary>{text}</binary>'

    path.write_text(ARRAY.sub(array, path.read_text()))


@pytest.mark.parametrize("compression", [1000576, 1000574, 1003088, 1003089, 1003090])
@pytest.mark.parametrize("intensity_type", TYPES)
def test_compressions_and_types_of_mzml(tmp_path, compression, intensity_type):
    scans, signal = reporter_scans()
    write_mzml(path := tmp_path / "a.mzML", scans)
    reencoded(path, compression, intensity_type)
    np.testing.assert_array_equal(read(path).signal, signal)


def test_terms_that_arrays_share_through_a_group(tmp_path):
    scans, signal = reporter_scans()
    write_mzml(path := tmp_path / "a.mzML", scans)
    reencoded(path, 1000574, "<f4")
    shared = terms(1000521, 1000574, 1000515)
    group = (
        f'<referenceableParamGroupList count="1"><referenceableParamGroup id="g">{shared}'
        "</referenceableParamGroup></referenceableParamGroupList><softwareList"
    )
    text = path.read_text().replace(shared, '<referenceableParamGroupRef ref="g"/>')
    path.write_text(text.replace("<softwareList", group, 1))
    np.testing.assert_array_equal(read(path).signal, signal)


@pytest.mark.parametrize("numpress", [False, True])
@pytest.mark.parametrize("compression", ["setCompression", "setZstdCompression"])
def test_what_openms_compresses(tmp_path, numpress, compression):
    scans, signal = reporter_scans()
    write_mzml(path := tmp_path / "a.mzML", scans)
    experiment, file = oms.MSExperiment(), oms.MzMLFile()
    file.load(str(path), experiment)
    options = file.getOptions()
    getattr(options, compression)(True)
    if numpress:
        config = oms.NumpressConfig()
        config.setCompression("linear")
        options.setNumpressConfigurationMassTime(config)
    file.setOptions(options)
    file.store(str(path), experiment)
    assert ("Numpress" in path.read_text("latin1")) == numpress
    np.testing.assert_array_equal(read(path).signal, signal)


@pytest.mark.parametrize("compression", ["none", "zlib"])
def test_mzxml_with_an_array_each_for_mz_intensity_and_signal_to_noise(tmp_path, compression):
    def separate(match):
        mz, intensity = np.frombuffer(base64.b64decode(match[1]), ">f4").reshape(-1, 2).T
        text = ""
        for kind, values in [("intensity", intensity), ("m/z", mz), ("S/N", intensity / 4)]:
            data = values.astype(">f8").tobytes()
            data = base64.b64encode(zlib.compress(data) if compression == "zlib" else data)
            text += (
                f'<peaks precision="64" byteOrder="network" contentType="{kind}" '
                f'compressionType="{compression}">{data.decode()}</peaks>'
            )
        return text

    scans, signal = reporter_scans()
    write_mzxml(path := tmp_path / "a.mzXML", scans)
    path.write_text(re.sub("<peaks [^>]*>(.*?)</peaks>", separate, path.read_text()))
    table = read(path)
    assert table.unit == "sn"
    np.testing.assert_array_equal(table.signal, signal / 4)
