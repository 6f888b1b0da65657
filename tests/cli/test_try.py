"""`deap-srh try` on scripts as people write them."""

import json
import os
import re
import signal
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from support import ROOT, python, start, wait_until
from trying import CALL, FIRST, FLIGHT, SETUP, SWARM, records, try_

from deap_srh import plot
from deap_srh.plot import convergence

slow = pytest.mark.slow


@pytest.fixture
def log(tmp_path_factory):
    """A file outside the script's folder, which all runs can add to."""
    return tmp_path_factory.mktemp("elsewhere") / "log"


def test_an_untidy_script_gets_a_verdict_and_its_folder_stays_as_it_was(log):
    Path("helper.py").write_text("SIZE = int(open('size.txt').read())\n")
    Path("size.txt").write_text("3")
    Path("result.txt").write_text("precious")
    source = f"""{SETUP}
import helper, numpy, os
rng = numpy.random.default_rng(0)
DATA = rng.random(), random.random(), numpy.random.random(), helper.SIZE, sys.argv[1:]
if __name__ == "__main__":
    input("ready? <b>")
    first = pop[:]
    {CALL}
    print(DATA, first, rng.random(), sep=";", file=open({str(log)!r}, "a"), flush=True)
    open("result.txt", "w").write("lost")
    open({str(Path("size.txt").resolve())!r}, "w").write("4")
    os.remove("helper.py")
    os.mkdir("litter")
    sys.exit()
"""
    Path("<i>$a$.py").write_text(source)
    words = "try --runs 4 --out out <i>$a$.py --runs 9 -h"
    finished = python("-m", "deap_srh", *words.split())
    assert finished.returncode == 0, finished.stderr
    assert "will run 8 times" in finished.stderr
    assert "Verdict: " in finished.stdout
    assert "nevals" not in finished.stdout
    data, populations, draws = zip(
        *(e.split(";") for e in log.read_text().splitlines()), strict=True
    )
    assert [len(set(each)) for each in (data, populations, draws)] == [1, 8, 8]
    assert "['--runs', '9', '-h']" in data[0]
    assert sorted(os.listdir()) == ["<i>$a$.py", "helper.py", "out", "result.txt", "size.txt"]
    assert (Path("result.txt").read_text(), Path("size.txt").read_text()) == ("precious", "3")
    typical = sorted(each["nevals"] for each in records("alone"))[1]
    assert f"+toolbox = deap_srh.AdaptiveToolbox(expected_evals={typical})" in finished.stdout
    page = Path("out/report.html").read_text()
    assert "&lt;i&gt;$a$.py" in page
    assert "<i>$a$" not in page
    assert Path("out/plot.png").read_bytes().startswith(b"\x89PNG")


@slow
def test_a_script_in_the_folder_of_its_virtual_environment():
    venv.create(".", symlinks=True)
    Path("ga.py").write_text(f"{SETUP}{CALL}open({str(Path('litter').resolve())!r}, 'w')")
    finished = subprocess.run(
        ["bin/python", "-m", "deap_srh", "try", "--runs", "4", "ga.py"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])},
        capture_output=True,
        text=True,
    )
    assert "Verdict: " in finished.stdout, finished.stderr
    assert not Path("litter").exists()


@slow
def test_an_objective_that_is_never_finite_is_pointed_out():
    finished = try_(f"{SETUP}toolbox.register('evaluate', lambda bits: (-float('inf'),))\n{CALL}")
    assert "No run found a finite value" in finished.stdout, finished.stderr
    assert "got there" not in finished.stdout


@slow
def test_a_crash_after_the_loop_is_reported_and_the_runs_count():
    finished = try_(f"{SETUP}{CALL}1 / 0")
    assert finished.returncode == 0
    assert "4 run(s) alone failed after the loop, and count: ZeroDivisionError" in finished.stdout


@slow
def test_early_penalties_do_not_flatten_the_plot(monkeypatch):
    monkeypatch.setattr(plot, "convergence", lambda study, **more: drawn.append(convergence(study)))
    drawn = []
    penalty = (
        "toolbox.register('evaluate', lambda bits: (-1e9,) if bits is pop[0] else score(bits))\n"
    )
    assert try_(SETUP + penalty + CALL).returncode == 0
    assert drawn[0].get_ylim()[0] > 0


@pytest.mark.parametrize(
    ("source", "status", "words"),
    [
        (
            SETUP.replace("(1.0,)", "[1] * 11").replace("GOAL)),)", "GOAL)),) * 11") + CALL,
            2,
            "11 obj",
        ),
        pytest.param(f"{SWARM}for i in range(9):\n{FLIGHT}    continue", 2, "line 13,", marks=slow),
        pytest.param("print('hello')", 2, "no loop to compare", marks=slow),
        pytest.param("open('absent.csv')", 1, "ga.py, line 1: open('absent.csv')", marks=slow),
        pytest.param("import absent", 1, "install the script's packages there", marks=slow),
        pytest.param(SETUP + FIRST, 2, "compares the script once it has them", marks=slow),
        pytest.param("print 'hello'", 2, "not valid Python", marks=slow),
        pytest.param("import os; os._exit(3)", 1, "status 3", marks=slow),
        pytest.param("print('usage: N'); raise SystemExit(2)", 1, "usage: N", marks=slow),
        pytest.param(f"{SETUP}del toolbox.mate\n{CALL}", 1, "AttributeError", marks=slow),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_what_cannot_be_compared_is_explained(source, status, words):
    finished = try_(source)
    assert (finished.returncode, words in finished.stderr) == (status, True), finished.stderr
    assert "Traceback" not in finished.stderr
    assert os.listdir() == ["ga.py"]


@slow
def test_it_resumes_only_while_script_arguments_and_data_are_unchanged():
    source = f"{SETUP}open('da' + 'ta').read()\n{CALL}"
    Path("data").write_text("1")
    first, again = try_(source), try_(source)
    assert (again.stdout, len(records())) == (first.stdout, 8)
    assert "Resuming: 8 runs" in again.stderr
    assert "Resuming" not in try_(source, "x").stderr
    assert "Resuming" not in try_(f"{source}pass").stderr
    Path("data").write_text("2")
    assert "Resuming" not in try_(source).stderr


@slow
def test_stored_runs_beyond_those_asked_for_do_not_count_as_done():
    try_(SETUP + CALL, flags=("--runs", 6))
    alone = [json.dumps(each) + "\n" for each in records("alone")]
    Path("out/runs.jsonl").write_text("".join(alone))
    assert "Resuming: 4 runs" in try_(SETUP + CALL).stderr


@slow
def test_the_estimate_includes_the_start_of_each_process():
    Path("sitecustomize.py").write_text(
        "import os, time\nos.register_at_fork(after_in_child=lambda: time.sleep(2))"
    )
    Path("ga.py").write_text(SETUP + CALL)
    with subprocess.Popen(
        [sys.executable, "-m", "deap_srh", "try", "--runs", "4", "--workers", "1", "ga.py"],
        env=os.environ | {"PYTHONPATH": os.getcwd()},
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        estimate = next(line for line in process.stderr if "roughly" in line)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert int(re.search(r"roughly (\d+) s", estimate)[1]) >= 7 * 2


@slow
def test_the_report_is_saved_though_the_reader_has_left():
    Path("ga.py").write_text(SETUP + CALL)
    with start("-m", "deap_srh", "try", "--runs", "4", "ga.py") as process:
        process.stdout.close()
        assert process.wait() == 0
    assert Path("try-ga/report.html").exists()


@slow
def test_an_interruption_ends_the_run(log):
    Path("ga.py").write_text(
        f"import os, time\nopen({str(log)!r}, 'w').write(str(os.getpid()))\ntime.sleep(100)"
    )
    with start("-m", "deap_srh", "try", "ga.py") as process:
        run = int(wait_until(lambda: log.exists() and log.read_text()))
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate()[1]
    with pytest.raises(ProcessLookupError):
        os.kill(run, 0)


@pytest.mark.endurance
def test_a_script_is_seldom_better_than_itself():
    """With DEAP's toolbox on both sides, and 10 seeds. Each has a chance of 1 in 70."""
    off = "import deap_srh as d\nd.AdaptiveToolbox = lambda **more: d.base.Toolbox()\n"
    said = [try_(off + SETUP + CALL, flags=("--seed", seed)).stdout for seed in range(10)]
    assert all("Verdict" in each for each in said)
    assert sum("Verdict: better" in each for each in said) <= 1


@pytest.mark.endurance
@pytest.mark.parametrize(
    "script", sorted(ROOT.glob("benchmarks/scripts/*.py")), ids=lambda p: p.stem
)
def test_each_script_of_the_corpus_gets_a_verdict(script):
    Path("ga.py").write_text(script.read_text())
    finished = python("-m", "deap_srh", "try", "--runs", 4, "ga.py")
    assert (finished.returncode, "Verdict: " in finished.stdout) == (0, True), finished.stderr
