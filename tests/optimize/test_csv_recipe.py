"""The recipe that keeps experiments in a CSV file, over several sittings."""

import csv
from pathlib import Path

import pytest
from support import ROOT

SCRIPT = (ROOT / "examples" / "recipes" / "experiments_csv.py").read_text("utf-8")
FILE = Path("experiments.csv")


def sitting(script=SCRIPT):
    exec(script.replace("Optimizer(SPACE)", "Optimizer(SPACE, seed=1)"), variables := {})
    return variables["result"]


def rows():
    with FILE.open(newline="", encoding="utf-8-sig") as file:
        return [*csv.DictReader(file)]


def test_sittings_find_the_optimum_and_leave_the_users_text_alone():
    sitting()
    for _ in range(10):
        table = rows()
        for row in table:
            heat, minutes = float(row["heat"]) - 220, int(row["minutes"]) - 35
            row["loss"] = heat**2 / 400 + minutes**2 / 100 + (row["flour"] != "rye")
        table[0] |= {"loss": "failed", "notes": 'burnt, "très" noir\n=1+1'}
        table[-1]["loss"] = ""
        with FILE.open("w", newline="", encoding="utf-8-sig") as file:  # as a spreadsheet saves
            writer = csv.DictWriter(file, [*reversed(table[0])])
            writer.writeheader()
            writer.writerows(table)
        FILE.write_bytes(typed := FILE.read_bytes().rstrip())
        result = sitting()
        assert FILE.read_bytes().startswith(typed) and len(rows()) == len(table) + 3
    assert (result.nfev, result.nfail, result.x["flour"]) == (30, 1, "rye") and result.fun < 0.1


def test_an_option_is_not_written_as_a_formula():
    script = SCRIPT.replace('["wheat", "rye", "spelt"]', '["=1+1"]')
    sitting(script)
    assert {row["flour"] for row in rows()} == {"'=1+1"}
    FILE.write_text(FILE.read_text().replace(",,", ",3,"))
    assert sitting(script).x["flour"] == "=1+1"


@pytest.mark.parametrize("line", ["999,20,rye,1", "200,20,oat,1", "200,20,rye,good"])
def test_a_typing_mistake_is_named_by_its_line(line):
    FILE.write_text(text := f"heat,minutes,flour,loss\n200,30,rye,2\n{line}\n")
    with pytest.raises(SystemExit, match="line 3"):
        sitting()
    assert FILE.read_text() == text
