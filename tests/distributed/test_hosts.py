"""Host lists are only parsed here: no host is contacted, and no name is resolved."""

import os
import socket
from pathlib import Path

import pytest

from deap_srh.distributed.hosts import allocated_hosts, is_this_host, read_hostfile


@pytest.fixture(autouse=True)
def _no_scheduler(monkeypatch):
    for name in [name for name in os.environ if name.startswith(("SLURM", "PBS_", "PE_"))]:
        monkeypatch.delenv(name)


def read(text, encoding="utf-8"):
    Path("hosts").write_bytes(text.encode(encoding))
    return dict(read_hostfile(Path("hosts")))


@pytest.mark.parametrize(
    ("text", "hosts"),
    [
        ("node1:8", {"node1": 8}),
        ("node1 slots=8 max_slots=16", {"node1": 8}),
        ("node1,8\nnode2;2;\nnode3 cpu=3", {"node1": 8, "node2": 2, "node3": 3}),
        ("me@node1.lab.test:2\nn2 0", {"me@node1.lab.test": 2}),
        ("n[1-3]", {"n1": 1, "n2": 1, "n3": 1}),
        ("n[09-10,12]:4", {"n09": 4, "n10": 4, "n12": 4}),
        ("r[1-2]n[1].lab slots=2", {"r1n1.lab": 2, "r2n1.lab": 2}),
        ("10.0.0.1:4\n::1\nfd00::8 2", {"10.0.0.1": 4, "::1": 1, "fd00::8": 2}),
    ],
)
def test_host_files(text, hosts):
    assert read(text) == hosts


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_host_files_as_people_save_them(encoding):
    assert read("# mine\r\n\r\n a\t2 # two\r\na\r\nb slots = 1", encoding) == {"a": 3, "b": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "names no workers"),
        ("a\nnode1 two", "line 2"),
        ("node1:two", "line 1"),
        ("-oProxyCommand=x", "line 1"),
        ("n[1-4", "line 1"),
        ("n[4-1]", "upwards"),
        ("n[1-999999999]", "less than"),
        ("n[1-999][1-999]", "more than"),
    ],
)
def test_bad_host_files(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("variables", "counts"),
    [
        ({"TASKS_PER_NODE": "2(x2),1"}, [2, 2, 1]),
        ({"TASKS_PER_NODE": "1(x3)", "CPUS_PER_TASK": "8"}, [8, 8, 8]),
        ({"JOB_CPUS_PER_NODE": "4,8(x2)", "CPUS_PER_TASK": "4"}, [4, 8, 8]),
        ({"CPUS_PER_TASK": "4"}, [4, 4, 4]),
    ],
)
def test_slurm(monkeypatch, variables, counts):
    assert allocated_hosts() is None
    for name, value in (variables | {"JOB_NODELIST": "n[01,03],gpu7"}).items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert allocated_hosts() == [*zip(["n01", "n03", "gpu7"], counts, strict=True)]
    monkeypatch.setenv("SLURM_TASKS_PER_NODE", "1")
    with pytest.raises(ValueError, match="give -n or --hostfile"):
        allocated_hosts()


@pytest.mark.parametrize(
    ("variable", "text"), [("PBS_NODEFILE", "a\nb\na"), ("PE_HOSTFILE", "a 2 q UNDEFINED\nb 1 q x")]
)
def test_pbs_and_sge(monkeypatch, variable, text):
    Path("nodes").write_text(text)
    monkeypatch.setenv(variable, "nodes")
    assert allocated_hosts() == [("a", 2), ("b", 1)]


@pytest.mark.parametrize("own", ["node1", "node1.lab.test"])
def test_this_host_with_or_without_its_domain(monkeypatch, own):
    monkeypatch.setattr(socket, "gethostname", lambda: own)
    assert all(map(is_this_host, ["node1", "Node1.lab.test", "node1.lab.test.", "localhost"]))
    assert not any(map(is_this_host, ["node10", "node", "node2.lab.test"]))
