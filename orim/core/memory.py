"""How much memory this process may use. The library and the workflow both ask here.

Containers, Slurm and systemd limit memory through Linux's control groups (cgroups). A process
that exceeds such a limit is killed, however much memory the host has.
"""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROCESS = Path("/proc/self")  # where Linux describes this process's groups and mounts


def memory_limit() -> float:
    """The bytes that this process may use, or infinity on Windows.

    That is the least of the physical memory, the limits of its cgroups, and `ulimit -v`.
    """
    if sys.platform == "win32":
        return float("inf")
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_cgroup_limits()]
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(cap)
    return min(limits)


def _cgroup_limits() -> Iterator[int]:
    """The limit of each group that holds this process. A group without one says "max"."""
    for folder in _cgroup_folders():
        # The first file belongs to version 2 of cgroups, and the others to version 1. Its
        # statistics give the lowest limit of all outer groups, which a container cannot see.
        values = _text(folder / "memory.max").split()
        values += _text(folder / "memory.limit_in_bytes").split()
        values += re.findall(r"hierarchical_memory_limit (\d+)", _text(folder / "memory.stat"))
        yield from (int(value) for value in values if value.isdecimal() and int(value) > 0)


def _cgroup_folders() -> Iterator[Path]:
    """The folders of this process's memory groups, and of every visible group around them."""
    # A line reads "4:memory:/slurm/job_7" in version 1, and "0::/slurm/job_7" in version 2.
    groups = {}
    for controllers, group in re.findall(r"^\d+:([^:\n]*):(.+)", _text(PROCESS / "cgroup"), re.M):
        if not controllers:
            groups["cgroup2"] = PurePosixPath(group)
        elif "memory" in controllers.split(","):
            groups["cgroup"] = PurePosixPath(group)

    # A mount shows the group `top`, and all that it holds, at `folder`. In a container, `top` is
    # often the container's own group. The fields are described in proc_pid_mountinfo(5).
    mount = r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) "
    for top, folder, kind in re.findall(mount, _text(PROCESS / "mountinfo"), re.M):
        group, top = groups.get(kind), _unescaped(top)
        if group and group.is_relative_to(top) and ".." not in group.parts:
            inner = group.relative_to(top)
            yield from (Path(_unescaped(folder), path) for path in (inner, *inner.parents))


def _unescaped(path: str) -> str:
    """Decode the octal codes that the table of mounts writes for a space or a backslash."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _text(path: Path) -> str:
    """The contents of a file, or nothing if this system lacks it or hides it."""
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
