"""Two hosts: network namespaces joined only to each other, each with an sshd of its own.

Where there is no sshd, a script that enters the namespace stands in for ssh.
"""

import json
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
from pooled import evolve
from support import TESTS, wait_until

pytestmark = pytest.mark.slow
SSHD = shutil.which("sshd", path="/usr/sbin:/usr/bin")
ADDRESSES = ("10.213.0.1", "10.213.0.2")


def shell(line):
    return subprocess.run(line.split(), check=True, capture_output=True, text=True).stdout


def remove(host):
    subprocess.run(["kill", "-KILL", *shell(f"ip netns pids {host}").split()], capture_output=True)
    shell(f"ip netns delete {host}")


@pytest.fixture
def hosts(tmp_path):
    if os.geteuid() != 0 or not (shutil.which("ip") and shutil.which("ssh")):
        pytest.skip("two hosts need root, iproute2 and ssh")
    names = [f"deap-srh-{os.getpid()}-{side}" for side in "ab"]
    with ExitStack() as cleanup:
        try:
            for name in names:
                shell(f"ip netns add {name}")
                cleanup.callback(remove, name)
            shell(f"ip link add wire netns {names[0]} type veth peer name wire netns {names[1]}")
        except subprocess.CalledProcessError as error:
            pytest.skip(f"cannot make network namespaces: {error.stderr}")
        key = tmp_path / "key"
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
        for name, address in zip(names, ADDRESSES, strict=True):
            for setting in (
                f"addr add {address}/24 dev wire",
                "link set wire up",
                "link set lo up",
            ):
                shell(f"ip -n {name} {setting}")
            if not SSHD:
                continue
            Path("/run/sshd").mkdir(exist_ok=True)
            options = f"-oListenAddress={address} -oAuthorizedKeysFile={key}.pub -oPidFile=none"
            shell(
                f"ip netns exec {name} {SSHD} -f /dev/null -h {key} "
                f"-oUsePAM=no -oStrictModes=no {options}"
            )
        Path("ssh").write_text(f'#!/bin/sh\nexec ssh -F /dev/null -i {key} -oLogLevel=ERROR "$@"\n')
        if not SSHD:
            Path("ssh").write_text(
                "#!/bin/sh\n[ -s key.pub ] || exit 255\n"
                f'host={names[0]}\nfor word; do [ "$word" = {ADDRESSES[1]} ] && '
                f'host={names[1]}; done\nip netns exec $host sh -c "$word"\n'
            )
        Path("ssh").chmod(0o755)
        Path("hosts").write_text("".join(f"{address} 1\n" for address in ADDRESSES))
        yield names


def launch(host, *words):
    command = [
        "ip", "netns", "exec", host, sys.executable, "-m", "deap_srh", "launch",
        "--hostfile", "hosts", "--ssh-executable", "./ssh", *map(str, words),
    ]  # fmt: skip
    environment = os.environ | {"PYTHONPATH": str(TESTS)}
    return subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    )


def pool_members(host):
    found = []
    for pid in shell(f"ip netns pids {host}").split():
        with suppress(psutil.Error):  # it has just ended
            if "deap_srh.distributed.member" in psutil.Process(int(pid)).cmdline():
                found.append(pid)
    return found


def test_both_hosts_work_and_the_run_outlives_one(hosts):
    def evaluating_on(host):
        return any(Path("seen", pid).exists() for pid in pool_members(host))

    with launch(hosts[0], TESTS / "pooled.py", "none", 60, 0.015) as launcher:
        wait_until(lambda: all(map(evaluating_on, hosts)))
        assert launcher.poll() is None
        shell(f"ip -n {hosts[1]} link set wire down")
        out, err = launcher.communicate(timeout=120)
    assert launcher.returncode == 0, out + err
    assert "network that you trust" in err
    assert json.loads(out.splitlines()[-1])["result"] == evolve(map, ngen=60, pause=0)["result"]
    wait_until(lambda: not any(map(pool_members, hosts)), 30)


def test_hosts_that_refuse_ssh_fail_the_command(hosts):
    Path("key.pub").write_text("")
    with launch(hosts[0], TESTS / "pooled.py") as launcher:
        _, err = launcher.communicate(timeout=60)
    assert launcher.returncode == 1
    assert "no SCOOP workers are left" in err


def test_a_failing_script_fails_the_command_and_arguments_stay_text(hosts):
    Path("fail.py").write_text(
        "import sys\nfrom deap_srh.distributed import ScoopMap\nif __name__ == '__main__':\n"
        "    print(ScoopMap()(lambda _: sys.argv[1], [0]))\n    sys.exit(3)"
    )
    with launch(hosts[0], "fail.py", "$(touch expanded) 'x") as launcher:
        out, _ = launcher.communicate(timeout=120)
    assert (launcher.returncode, out.strip()) == (3, '["$(touch expanded) \'x"]')
    assert not Path("expanded").exists()
