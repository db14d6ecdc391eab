import h5py

from baciq_ms import load, quantify
from baciq_ms.simulation import simulate


def test_an_archive_loads_while_another_library_has_it_open(tmp_path):
    result = quantify(simulate(5, replicates=1).table)
    result.save(tmp_path / "posterior.h5")
    with h5py.File(tmp_path / "posterior.h5"):
        assert load(tmp_path).summary["fraction"].equals(result.summary["fraction"])


def test_editing_a_result_s_tables_changes_no_output(tmp_path):
    result = quantify(simulate(20, 100, changed=0.5).table, compare="127N:126", multiplier=2)

    def outputs():
        result.report(tmp_path / "report.html")
        result.export(tmp_path / "a.csv")
        result.save(tmp_path / "a.h5")
        names = [(text.get_text(), text.xy) for text in result.plot("volcano").axes[0].texts]
        files = [(tmp_path / name).read_bytes() for name in ("report.html", "a.csv")]
        return names, files, result._repr_html_(), load(tmp_path / "a.h5").table.signal.tolist()

    before = outputs()
    result.summary.sort_values("log2_ratio", inplace=True)
    result.summary["q_value"] /= 1000
    result.table.signal[:] = 0
    assert outputs() == before


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    quantify(simulate(5, 20).table, compare="127N:126", multiplier=2).save("~/a.h5")
    load("~/a.h5").export("~/a.csv")
    assert sorted(file.name for file in tmp_path.rglob("*")) == ["a.csv", "a.h5", "home"]
