"""What a program written against version 0.1.0 may import, and what the public names document."""

import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest

import baciq_ms

#: Names are added here, and never taken out.
PROMISED = {
    "baciq_ms": "read quantify load reanalyze spectrum_posterior Settings SpectrumTable "
    "BaciqError Result",
    "baciq_ms.openms": "annotate",
    "baciq_ms.localisation": "Razor Shifts razor shift",
    "baciq_ms.simulation": "Simulation simulate",
    "baciq_ms.runs": "run_name",
    "baciq_ms.table": "COLUMNS SpectrumTable",
    "baciq_ms.notes": "Note Removal",
}
OF_RESULT = (
    "summary abundances coverage profiles diagnostics proteins comparisons table settings notes "
    "posterior spectra plot save report export"
)


@pytest.mark.parametrize("module", PROMISED)
def test_every_name_imports_from_where_it_did(module):
    found = import_module(module)
    assert [name for name in PROMISED[module].split() if not hasattr(found, name)] == []


def test_a_result_and_a_table_keep_their_members():
    result = baciq_ms.quantify(import_module("baciq_ms.simulation").simulate(10).table)
    posterior = result.posterior(result.proteins[0], result.comparisons[0])
    for owner, names in (
        (result, OF_RESULT),
        (posterior, "quantiles density probability draws"),
        (result.table, "spectra signal channels unit take to_frame"),
    ):
        assert [name for name in names.split() if not hasattr(owner, name)] == []


def public_functions():
    posterior = import_module("baciq_ms.results.posterior").Posterior
    found = [getattr(baciq_ms, name) for name in baciq_ms.__all__]
    for module in ("openms", "localisation", "simulation"):
        face = import_module(f"baciq_ms.{module}")
        found += [getattr(face, name) for name in face.__all__]
    for owner in (baciq_ms.Result, baciq_ms.SpectrumTable, posterior):
        found += [member for name, member in vars(owner).items() if not name.startswith("_")]
    return list(filter(inspect.isfunction, found))


@pytest.mark.parametrize("function", public_functions(), ids=lambda each: each.__qualname__)
def test_a_public_function_has_parameters_returns_and_an_example(function):
    signature = inspect.signature(function)
    needed = {"Examples"}
    if set(signature.parameters) - {"self"}:
        needed.add("Parameters")
    if signature.return_annotation is not None:
        needed.add("Returns")
    assert needed <= set(re.findall(r"(\w+)\n---+\n", inspect.getdoc(function)))


def test_the_main_job_s_own_code_needs_neither_scipy_nor_numba_to_import():
    program = "import sys, baciq_ms.api, baciq_ms.output.folder; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert b"baciq_ms.results.writer" in done.stdout.split()
    assert not {b"scipy", b"numba", b"matplotlib", b"openpyxl"} & set(done.stdout.split())
