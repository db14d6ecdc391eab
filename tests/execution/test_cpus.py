import pytest

from baciq_ms.execution import cpus
from baciq_ms.execution.cpus import granted_cpus


@pytest.fixture(autouse=True)
def _a_free_machine_of_64_cpus(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cpus, "_QUOTAS", ())
    for names in cpus._GRANTS.values():
        for name in names:
            monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, 64),
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "16"}, 4),
        ({"SLURM_CPUS_ON_NODE": "16"}, 16),
        ({"NCPUS": "6"}, 6),
        ({"PBS_NUM_PPN": "5", "PBS_NP": "20"}, 5),
        ({"NSLOTS": "7"}, 7),
        ({"LSB_DJOB_NUMPROC": "512"}, 64),
        ({"SLURM_CPUS_PER_TASK": "", "NSLOTS": "0", "NCPUS": "all"}, 64),
    ],
)
def test_a_batch_system_limits_jobs(monkeypatch, variables, expected):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert [granted_cpus(), granted_cpus(100), granted_cpus(3)] == [expected, expected, 3]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [(["250000 100000"], 3), (["max 100000"], 64), (["50000", "100000"], 1), (["-1", "1000"], 64)],
)
def test_a_container_s_quota_limits_jobs(monkeypatch, tmp_path, texts, expected):
    files = [tmp_path / str(index) for index in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text + "\n")
    monkeypatch.setattr(cpus, "_QUOTAS", ([tmp_path / "absent"], files))
    assert granted_cpus() == expected
