import h5py

from baciq_ms import load, quantify
from baciq_ms.simulation import simulate


def test_an_archive_loads_while_another_library_has_it_open(tmp_path):
    result = quantify(simulate(5, replicates=1).table)
    result.save(tmp_path / "posterior.h5")
    with h5py.File(tmp_path / "posterior.h5"):
        assert load(tmp_path).summary["fraction"].equals(result.summary["fraction"])
