import pytest

from baciq_ms.execution import cpus
from baciq_ms.execution.cpus import granted_cpus


@pytest.fixture(autouse=True)
def _a_free_machine_of_64_cpus(monkeypatch, tmp_path):
    monkeypatch.setattr(cpus, "_affinity", lambda: 64)
    monkeypatch.setattr(cpus, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(cpus, "_CGROUPS", tmp_path)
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
    ("membership", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "800000 100000"}, 2),
        (
            "5:memory:/x\n4:cpu,cpuacct:/docker/x",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            1,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_container_limits_jobs(tmp_path, membership, files, expected):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert granted_cpus() == expected
