"""The memory limit, on made-up trees of control groups."""

import os
import resource

import pytest

from orim.core import memory
from orim.files.limits import check_memory
from workflow import machine

PHYSICAL = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
V2 = "30 23 0:26 {top} {root}/v2 rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = "36 32 0:33 {top} {root}/v1 rw,relatime - cgroup cgroup rw,memory"
OTHER = "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw"
NO_LIMIT = 9223372036854771712  # as version 1 writes it


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Returns a function that lays out the groups, under a folder whose name has a space."""
    root = tmp_path / "control groups"
    monkeypatch.setattr(memory, "PROCESS", root)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)

    def lay_out(groups, files, top="/"):
        escaped = str(root).replace(" ", r"\040")
        mounts = "\n".join([OTHER, V1, V2]).format(top=top, root=escaped)
        for name, text in (files | {"cgroup": groups, "mountinfo": mounts}).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(f"{text}\n")

    return lay_out


CASES = {  # the process's groups, the files, and the limit
    "v2 container": ("0::/", {"v2/memory.max": 5000}, 5000),
    "v2 without a limit": ("0::/job", {"v2/job/memory.max": "max"}, PHYSICAL),
    "v2 outer group": ("0::/a/b", {"v2/a/memory.max": 5000, "v2/a/b/memory.max": "max"}, 5000),
    "v2 inner group": ("0::/a/b", {"v2/a/memory.max": 5000, "v2/a/b/memory.max": 4000}, 4000),
    "v2 sibling": ("0::/a", {"v2/a/memory.max": "max", "v2/b/memory.max": 5000}, PHYSICAL),
    "v2 outside the namespace": ("0::/../b", {"v2/memory.max": 5000}, PHYSICAL),
    "v2 colon in a name": ("0::/pod:7", {"v2/pod:7/memory.max": 5000}, 5000),
    "v1": ("4:memory:/a", {"v1/a/memory.limit_in_bytes": 5000}, 5000),
    "v1 without a limit": ("4:memory:/a", {"v1/a/memory.limit_in_bytes": NO_LIMIT}, PHYSICAL),
    "v1 outer group": ("4:cpu,memory:/a/b", {"v1/a/memory.limit_in_bytes": 5000}, 5000),
    "v1 hidden group": ("4:memory:/", {"v1/memory.stat": "hierarchical_memory_limit 5000"}, 5000),
    "v1 other controller": ("3:cpu:/a", {"v1/a/memory.limit_in_bytes": 5000}, PHYSICAL),
    "both": ("4:memory:/a\n1:name=systemd:/\n0::/b", {"v1/a/memory.limit_in_bytes": 5000}, 5000),
    "nonsense": ("0::/\nwhat", {"v2/memory.max": "-1"}, PHYSICAL),
}


@pytest.mark.parametrize("case", CASES)
def test_the_lowest_limit_around_the_process_counts(system, case):
    groups, files, limit = CASES[case]
    system(groups, files)
    assert memory.memory_limit() == limit


def test_a_container_sees_its_own_group_at_the_top_of_the_mount(system):
    system("4:memory:/docker/7", {"v1/memory.limit_in_bytes": 5000}, top="/docker/7")
    assert memory.memory_limit() == 5000


def test_without_control_groups_the_memory_and_ulimit_count(system, monkeypatch):
    assert memory.memory_limit() == PHYSICAL
    monkeypatch.setattr(resource, "getrlimit", lambda _: (7000, 9000))
    assert memory.memory_limit() == 7000


def test_the_library_and_the_workflow_share_the_limit(system):
    system("0::/", {"v2/memory.max": 200_000_000})
    assert machine.installed_mb() == 200
    with pytest.raises(ValueError, match="past the limit of 100 MB"):
        check_memory("b.npy", 150e6)
