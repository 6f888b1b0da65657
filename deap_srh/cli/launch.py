"""Run a script on a SCOOP pool, and exit with the script's own status."""

import argparse
from pathlib import Path

from ..distributed.cores import usable_cores
from ..distributed.hosts import allocated_hosts, read_hostfile
from . import arguments


def configure(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group().add_argument
    where(
        "-n",
        type=arguments.count,
        metavar="N",
        help="workers on this machine, on loopback only "
        "(default: the scheduler's allocation, or all cores)",
    )
    where(
        "--hostfile",
        type=Path,
        metavar="FILE",
        help="lines such as node1 8, node1:8 or n[1-4] slots=8, reached by ssh; "
        "for trusted networks only",
    )
    add = parser.add_argument
    add("--ssh-executable", default="ssh", metavar="PROGRAM", help="default: ssh")
    add("--address", help="this machine's address, as the other hosts reach it")
    add("script")
    add("args", nargs=argparse.REMAINDER, help="the script's arguments")


def on_this_machine(command: list[str], workers: int) -> int:
    from ..distributed import launcher

    return launcher.launch(command, [("localhost", workers)])


def execute(args: argparse.Namespace) -> int:
    from ..distributed import launcher

    if not Path(args.script).is_file():
        raise ValueError(f"there is no script {args.script}: give the path of a Python file")
    command = [args.script, *args.args]
    if args.n is not None:
        return on_this_machine(command, args.n)
    hosts = read_hostfile(args.hostfile) if args.hostfile else allocated_hosts()
    if hosts is None:
        return on_this_machine(command, usable_cores())
    return launcher.launch(command, hosts, args.ssh_executable, args.address)
