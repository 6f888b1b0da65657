import signal
import time
from pathlib import Path

import psutil
import pytest
from pool_cases import is_gone
from support import python, start, wait_until

SLOW = pytest.mark.slow
LAUNCH = ("-m", "deap_srh", "launch")
WAITING = """
import subprocess, sys, time
from pathlib import Path
from deap_srh.distributed import ScoopMap

def work(number):
    subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
    Path(f"busy{number}").touch()
    time.sleep(300)

if __name__ == "__main__":
    ScoopMap()(work, [0, 1])
"""


@pytest.mark.parametrize(
    ("ending", "status"),
    [
        pytest.param("pass", 0, marks=SLOW),
        ("sys.exit(3)", 3),
        pytest.param("1 / 0", 1, marks=SLOW),
        pytest.param("sys.exit('no')", 1, marks=SLOW),
        pytest.param("os.kill(os.getpid(), 9)", 137, marks=SLOW),
    ],
)
def test_the_status_and_the_arguments_are_the_scripts(ending, status):
    Path("my script.py").write_text(
        f"import os, sys\nif __name__ == '__main__':\n print(sys.argv, flush=True)\n {ending}"
    )
    finished = python(*LAUNCH, "-n", 1, "my script.py", "-n", "$HOME; x", "--origin")
    assert finished.returncode == status
    assert finished.stdout == "['my script.py', '-n', '$HOME; x', '--origin']\n"


@pytest.mark.parametrize(
    "number",
    [
        signal.SIGKILL,
        *(pytest.param(n, marks=SLOW) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)),
    ],
)
def test_loopback_only_and_no_orphans_after_a_signal(number):
    Path("waiting.py").write_text(WAITING)
    with start(*LAUNCH, "-n", 2, "waiting.py") as launcher:
        try:
            wait_until(lambda: len([*Path().glob("busy?")]) == 2)
            processes = [
                psutil.Process(launcher.pid),
                *psutil.Process(launcher.pid).children(recursive=True),
            ]
            sockets = [each for process in processes for each in process.net_connections()]
        finally:
            launcher.send_signal(number)
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    assert launcher.returncode != 0
    wait_until(lambda: all(is_gone(each.pid) for each in processes), 10)


@SLOW
def test_a_signal_to_the_launcher_saves_the_scripts_checkpoint():
    Path("slow.py").write_text("import time\ndef f(x):\n    time.sleep(0.001)\n    return x @ x")
    line = "-m deap_srh run slow.py:f --bounds -5 5 --dim 3 --method de --checkpoint run.ckpt"
    with start(*line.split(), "--scoop", 2) as launcher:
        wait_until(Path("run.ckpt").exists)
        first = Path("run.ckpt").read_bytes()
        time.sleep(2)
        launcher.terminate()
    assert launcher.returncode == 143
    assert Path("run.ckpt").read_bytes() != first


@SLOW
def test_a_host_file_is_used():
    Path("hosts").write_bytes(
        "# mine\r\n\r\n localhost\t2 # two\r\nlocalhost\r\n127.0.0.1 slots=1".encode("utf-16")
    )
    Path("size.py").write_text("import scoop\nif __name__ == '__main__': print(scoop.SIZE - 1)")
    assert python(*LAUNCH, "--hostfile", "hosts", "size.py").stdout == "4\n"


@SLOW
def test_a_schedulers_allocation_is_used(monkeypatch):
    Path("nodes").write_text("localhost\nlocalhost\nlocalhost\n")
    Path("size.py").write_text("import scoop\nif __name__ == '__main__': print(scoop.SIZE - 1)")
    monkeypatch.setenv("PBS_ENVIRONMENT", "PBS_BATCH")
    monkeypatch.setenv("PBS_NODEFILE", "nodes")
    assert python(*LAUNCH, "size.py").stdout == "3\n"


@pytest.mark.parametrize(
    ("hosts", "message"),
    [
        ("localhost two", "line 1"),
        ("localhost 99999", "between 1 and"),
    ],
)
def test_bad_host_files(hosts, message):
    Path("hosts").write_text(hosts)
    Path("script.py").touch()
    finished = python(*LAUNCH, "--hostfile", "hosts", "script.py")
    assert finished.returncode == 2
    assert message in finished.stderr
