"""Experiments by hand, kept in a CSV file between sittings.

Each run reads experiments.csv, and adds rows until four are waiting. Carry them out, and type each
loss into its row, or the word "failed". You may correct a row to what you really did, and add rows
and columns of your own. The script only appends, so it never changes what you typed.
"""

import csv
import sys
from pathlib import Path

from deap_srh import Optimizer
from deap_srh.space import Choice, Integer, Real

SPACE = {
    "heat": Real(160, 260),
    "minutes": Integer(15, 60),
    "flour": Choice(["wheat", "rye", "spelt"]),
}
FILE, AT_A_TIME, DECIMALS = Path("experiments.csv"), 4, 1


def as_cell(value):
    if isinstance(value, float):
        return round(value, DECIMALS)
    # A spreadsheet would run such text as a formula.
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def from_cell(cell, variable):
    if not isinstance(variable, Choice):
        return float(cell)
    return next((o for o in variable.options if cell in (str(o), str(as_cell(o)))), cell)


if not FILE.exists():
    FILE.write_text(",".join([*SPACE, "loss", "notes"]) + "\n", encoding="utf-8")

search, waiting = Optimizer(SPACE), 0
with FILE.open(newline="", encoding="utf-8-sig") as file:
    table = csv.DictReader(file, restval="")
    if missing := {*SPACE, "loss"} - {*(table.fieldnames or ())}:
        sys.exit(f"{FILE} lacks the columns {sorted(missing)}: separate its columns with commas")
    for row in table:
        if not (loss := row["loss"].strip()):
            waiting += any(row[name] for name in SPACE)
            continue
        try:
            x = {name: from_cell(row[name].strip(), variable) for name, variable in SPACE.items()}
            search.tell(x, None if loss.lower() == "failed" else float(loss))
        except ValueError as error:
            sys.exit(f"{FILE}, line {table.line_num}: {error}")

new = search.ask(max(AT_A_TIME - waiting, 0))
ends_its_line = FILE.read_bytes().endswith(b"\n")
with FILE.open("a", newline="", encoding="utf-8") as file:
    file.write("" if ends_its_line else "\n")
    writer = csv.DictWriter(file, table.fieldnames, lineterminator="\n")
    writer.writerows({name: as_cell(value) for name, value in x.items()} for x in new)

result = search.result()
print(f"{result.nfev} done, {waiting} waiting, {len(new)} new in {FILE}")
if result.success:
    print(f"The lowest loss is {result.fun:g}, with {result.x}")
