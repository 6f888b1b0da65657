"""The `deap-srh` command."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence

from .. import __version__, checks
from ..distributed.scoop_map import under_scoop
from . import compare, launch, listing, reproduce, run, trying

_COMMANDS = {
    "try": trying,
    "run": run,
    "compare": compare,
    "reproduce": reproduce,
    "launch": launch,
    "list": listing,
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("deap-srh", description="Evolutionary optimisation on DEAP.")
    parser.add_argument("--version", action="version", version=f"deap-srh {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        # argparse takes -1e3 and -5,5 for flags.
        command._negative_number_matcher = re.compile(r"-\.?\d")
        command.set_defaults(execute=module.execute)
        module.configure(command)
    return parser


def _show_warning(message: object, *where: object, **more: object) -> None:
    print(f"deap-srh: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    words, parser = list(sys.argv[1:] if argv is None else argv), _parser()
    try:
        if words and not words[0].startswith("-"):
            words[0] = checks.choice("command", words[0], _COMMANDS)
        args = parser.parse_args(words or ["--help"])
        if getattr(args, "scoop", None) is not None and not under_scoop():
            return launch.on_this_machine(["-m", "deap_srh", *words], args.scoop)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(args.execute(args) or 0)
    except BrokenPipeError:
        os.dup2(
            os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno()
        )  # the reader, such as head, left
        return 0
    except (ValueError, TypeError, OSError, RuntimeError) as error:
        print(f"deap-srh: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError | TypeError) else 1
    except KeyboardInterrupt:
        print("deap-srh: interrupted", file=sys.stderr)
        return 130
