import json
import os
import pty
from pathlib import Path

import pytest
from support import python, start

from deap_srh.cli import main
from deap_srh.methods import METHODS


@pytest.fixture
def cli(capsys):
    Path("mine.py").write_text(
        "def hill(x):\n    print('chatter')\n    return 5 - ((x - 2) ** 2).sum()\n\n"
        "def broken(x):\n    return x[99]\n\ndef silent(x):\n    pass\n"
    )
    Path("typo.py").write_text("def f(x:\n")

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_a_plain_run(cli):
    status, out, err = cli("run rastrigin")
    assert (status, err) == (0, "")
    assert "auto on rastrigin, 30 variables" in out


@pytest.mark.parametrize(
    "bounds", ["-5 5 --dim 2", "-5,5 --dim 2", "-1e1 1e1 -.5 3", "[-5, 5] --dim 2"]
)
def test_a_users_function_maximised_as_json(cli, bounds):
    status, out, _ = cli(
        f"run mine.py:hill --bounds {bounds} --max-evals 3e2 --maximize "
        "--seed 1 --json --plot p.png"
    )
    result = json.loads(out)
    assert (status, result["nfev"], result["fun"]) == (0, 300, pytest.approx(5))
    assert result["x"] == pytest.approx([2, 2], abs=1e-4)
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_a_benchmark_knows_its_sense_and_a_seed_fixes_its_noise(cli):
    assert (
        json.loads(cli("run ICMGA_F2 --method ICMGA --max-evals 5,000 --seed 1 --json")[1])["fun"]
        > 1.99
    )
    assert (
        len({cli("run quartic --method DE-SRH --max-evals 900 --seed 1 --json") for _ in range(2)})
        == 1
    )


@pytest.mark.slow
def test_scoop_and_a_checkpoint_give_the_serial_result(cli):
    line = "run mine.py:hill --bounds -5 5 --dim 3 --method de --seed 1 --json --max-evals"
    cli(f"{line} 600 --checkpoint run.ckpt")
    resumed = python("-m", "deap_srh", *f"{line} 1000 --checkpoint run.ckpt --scoop 2".split())
    assert "resuming" in resumed.stderr
    assert resumed.stdout == cli(f"{line} 1000")[1]


@pytest.mark.slow
def test_a_terminal_gets_a_progress_bar():
    screen, terminal = pty.openpty()
    with start("-m", "deap_srh", "run", "sphere", "--max-evals", 500, stderr=terminal) as process:
        assert process.wait() == 0
    os.close(terminal)
    assert b"\r" in os.read(screen, 9999)
    os.close(screen)


def test_list(cli):
    words = cli("list")[1].split()
    assert {*METHODS, "goldstein-price", "icmga-f22"} <= set(words)


@pytest.mark.slow
def test_compare_a_users_function_and_then_its_edited_self(cli):
    line = (
        "compare mine.py:hill --bounds -5 5 --dim 2 --maximize --methods de,auto "
        "--runs 4 --max-evals 300 --target 4.9999"
    )
    assert "better" in python("-m", "deap_srh", *line.split()).stdout.splitlines()[-1]
    assert "mine.py:hill" in Path("comparison/report.html").read_text()
    Path("mine.py").write_text("def hill(x):\n    return 1")
    assert "no clear difference" in python("-m", "deap_srh", *line.split()).stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rnu sphere", "Did you mean 'run'"),
        ("run rastrign", "Did you mean 'rastrigin'"),
        ("run sphere --method icgma", "Did you mean 'icmga'"),
        ("run sphere --dim 1e9", "100,000"),
        ("run sphere --max-evals many", "whole number"),
        ("run sphere --bounds 5 -5", "low must not exceed up"),
        ("run sphere --bounds 5", "pairs of numbers"),
        ("run sphere --plot nowhere/p.png", "folder that exists"),
        ("run sphere --checkpoint mine.py", "not a deap_srh checkpoint"),
        ("run sphere --scoop 0", "between 1 and"),
        ("run mine.py", "mine.py:function"),
        ("run mine.py:hil", "Did you mean 'hill'"),
        ("run mine.py:hill", "needs --bounds and --dim"),
        ("run nothing.py:f", "no file nothing.py"),
        ("run typo.py:f", "SyntaxError"),
        ("run mine.py:broken --bounds 0 1 --dim 2", "IndexError at line 6"),
        ("run mine.py:silent --bounds 0 1 --dim 2", "one number"),
        ("compare sphere --out mine.py", "mine.py"),
        ("compare sphere --max-evals 2", "at least 3"),
        ("reproduce shr", "Did you mean 'srh'"),
        ("launch -n 1 nothing.py", "no script"),
    ],
)
def test_a_mistake_gets_a_message_and_no_traceback(cli, line, message):
    status, _, err = cli(line)
    assert status != 0
    assert message in err
    assert "Traceback" not in err


@pytest.mark.parametrize(
    ("line", "tables", "printed"),
    [
        ("srh --shifted", [1, 2, 3, 4, 5], "(522)"),
        ("icmga", [1, 2, 3, 4, 5], "(98.6%)"),
        pytest.param("sbm", [2, 3, 4], "5.56e-6", marks=pytest.mark.endurance),
    ],
)
@pytest.mark.slow
def test_reproduce(cli, line, tables, printed):
    status, out, _ = cli(f"reproduce {line} --quick --runs 1 --out out")
    assert status == 0
    assert [int(row[6]) for row in out.splitlines() if row.startswith("Table")] == tables
    assert printed in out
    assert printed in Path("out/tables.md").read_text("utf-8")
    assert Path("out/convergence.png").stat().st_size > 10_000
