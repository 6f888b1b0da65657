"""Run a script on a SCOOP pool, and exit with the script's own status."""

import argparse
import os
from pathlib import Path

from ..distributed.hosts import read_hostfile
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
        help="lines of HOST WORKERS, reached by ssh; for trusted networks only",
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
    from ..distributed import launcher, scoop_internals

    if not Path(args.script).is_file():
        raise ValueError(f"there is no script {args.script}: give the path of a Python file")
    command = [args.script, *args.args]
    if args.n is not None:
        return on_this_machine(command, args.n)
    hosts = read_hostfile(args.hostfile) if args.hostfile else scoop_internals.allocated_hosts()
    if hosts is None:
        return on_this_machine(command, os.cpu_count() or 1)
    return launcher.launch(command, hosts, args.ssh_executable, args.address)
