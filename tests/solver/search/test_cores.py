import math
import os

import pytest

from solver.model import parse_job
from solver.planning import solve
from solver.search.settings import cores
from tests.solver.jobs import town


@pytest.mark.parametrize(
    ("orders", "search", "available", "threads"),
    [
        (20, {}, 16, 1),
        (200, {}, 16, 4),
        (200, {}, 2, 2),
        (1000, {}, 64, 8),
        (3000, {}, 64, 12),
        (200, {"time_limit_s": 5, "threads": 7}, 2, 7),
        (200, {"max_iterations": 0}, 16, 1),
        (200, {"max_iterations": 9, "time_limit_s": 5}, 16, 1),
        (200, {"max_iterations": 9, "threads": 3}, 1, 3),
        (200, {"algorithm": "issa", "threads": 3}, 16, 1),
    ],
)
def test_a_job_takes_as_many_threads_as_help_unless_it_must_be_repeatable(orders, search, available, threads):
    assert cores.threads_for(parse_job(town(orders) | {"search": search}), available) == threads


def test_the_result_says_how_many_threads_it_took():
    job = parse_job(town(120) | {"search": {"time_limit_s": 0.1}})
    assert solve(job, cores=8).search.threads == 2
    assert solve(job).search.threads == min(cores.share_of_cores(), 2)


def test_affinity_narrows_the_share():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert cores.share_of_cores() == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize(
    ("quota", "in_cgroup", "on_cores", "share"),
    [
        (math.inf, 1, 0, 16),
        (math.inf, 1, 8, 2),
        (math.inf, 3, 1, 5),
        (6.5, 2, 2, 3),
        (6, 1, 8, 2),
        (0.5, 1, 1, 1),
    ],
)
def test_sixteen_cores_are_shared_out_within_the_quota(monkeypatch, quota, in_cgroup, on_cores, share):
    monkeypatch.setattr(cores, "allowed_cores", lambda: list(range(16)))
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert cores.share_of_cores(in_cgroup, on_cores) == share


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/", {"cpu.max": "250000 100000\n"}, 2.5),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a.slice/b:c", {"a.slice/cpu.max": "300000 100000", "a.slice/b:c/cpu.max": "max 100000"}, 3),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "50000 50000"}, 1),
        (
            "5:memory:/x\n4:cpu,cpuacct:/docker/f00",
            {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_the_tightest_quota_of_either_version_of_cgroups_counts(tmp_path, membership, files, quota):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cpu_quota(tmp_path) == quota
