"""`deap-srh try` on notebooks, as Jupyter and Colab save them."""

import json
from pathlib import Path

import pytest
from trying import CALL, SETUP, table, try_

slow = pytest.mark.slow


def notebook(*cells, language="python"):
    """With a key that Colab adds and the schema forbids, and without cell ids."""
    more = {"metadata": {}, "outputs": [], "execution_count": None, "colab": {}}
    code = [{"cell_type": "code", "source": each.splitlines(True), **more} for each in cells]
    words = {"cell_type": "markdown", "source": ["# Not code!"], "metadata": {}}
    metadata = {"kernelspec": {"name": "k", "display_name": "K", "language": language}}
    book = {"nbformat": 4, "nbformat_minor": 5, "metadata": metadata, "cells": [words, *code]}
    return json.dumps(book)


@slow
def test_a_notebook_gets_a_verdict_and_its_shell_lines_are_never_run(tmp_path_factory):
    touch = f"touch {tmp_path_factory.mktemp('elsewhere') / 'ran'}"
    Path("books").mkdir()
    Path("books/data").write_text("beside the notebook")
    source = notebook(
        f"!{touch} \\\n  it's\n%matplotlib inline\nif True:\n    files = !{touch}\nopen('data')",
        f"%%bash\n{touch}",
        "pip install deap",
        f"%%time\n{SETUP}tools.selBest?",
        "from __future__ import annotations\ntext = '''\n!stays\n'''\nrest = (7\n% 4)",
        f"%time {CALL}display(pop)\nassert (text, rest) == ('\\n!stays\\n', 3)\n1 / 0",
    )
    finished = try_(source, name="books/ga.ipynb")
    assert [row["generations"] for row in table(finished)] == ["20", "20"]
    change = finished.stdout.partition("+++ books/ga.ipynb, code cell 4\n")[2]
    assert "+import deap_srh\n+toolbox = deap_srh.AdaptiveToolbox(" in change
    assert "ga.ipynb, code cell 6, line 4: 1 / 0" in finished.stdout
    assert not Path(touch.split()[1]).exists()
    assert Path("books/ga.ipynb").read_text() == source


@slow
def test_an_exported_notebook_gets_a_verdict():
    magics = "get_ipython().system('exit 1')\nget_ipython().run_line_magic('matplotlib', 'x')\n"
    finished = try_(f"{magics}{SETUP}get_ipython().run_cell_magic('time', '', {CALL!r})")
    assert [row["generations"] for row in table(finished)] == ["20", "20"]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (notebook("x = 1", "\nprint 'hello'"), "(code cell 2, line 2)"),
        (notebook("x <- 1", language="R"), "its language is R"),
        ("[1", "could not open it"),
    ],
    ids=["syntax", "language", "damaged"],
)
def test_a_notebook_that_cannot_run_is_refused(source, words):
    finished = try_(source, name="ga.ipynb")
    assert (finished.returncode, words in finished.stderr) == (2, True), finished.stderr
