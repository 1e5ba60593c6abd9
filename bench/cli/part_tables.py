"""Parts in the terminal, and as JSON."""

from collections.abc import Iterable
from typing import Any

from rich.console import Console
from rich.table import Table

from bench.cli.unit_table import plain_table
from procedures.part import Part, Row
from procedures.record import Result
from procedures.units import show
from procedures.verdict import Verdict
from reports import formatting as words


def part_json(part: Part) -> dict[str, Any]:
    rows = [{**row.model_dump(exclude={"vdd"}), "conditions": row.conditions} for row in part.parameters]
    return {"part": part.name, **part.model_dump(mode="json", exclude={"name"}), "parameters": rows}


def overview(parts: Iterable[Part]) -> Table:
    symbols = ("VCU", "VDL", "IIOV1", "RSS")
    table = plain_table("Part", "Maker", "Package", *symbols, "Rows", right=(*symbols, "Rows"))
    for part in parts:
        typical = (
            show(row.nominal, row.unit) if (row := part.first(symbol)) else words.BLANK for symbol in symbols
        )
        table.add_row(part.name, part.maker, part.package, *typical, str(len(part.parameters)))
    return table


def rows_table(rows: Iterable[Row]) -> Table:
    table = plain_table("Symbol", "Conditions", "Min", "Typ", "Max", "Unit", right=("Min", "Typ", "Max"))
    for row in rows:
        limits = Result(
            symbol=row.symbol, unit=row.unit, min=row.min, typ=row.typ, max=row.max, verdict=Verdict.INFO
        )
        current = show(row.current, "A") if row.current else None
        conditions = ", ".join(filter(None, (words.conditions_text(row.conditions), current, row.setup)))
        table.add_row(
            row.symbol + "*" * row.by_design, conditions, *words.limit_texts(limits), words.unit_text(limits)
        )
    return table


def print_part(console: Console, part: Part) -> None:
    ratings = part.ratings
    console.print(", ".join(filter(None, (part.name, part.maker, part.package))) + "\n", style="bold")
    console.print(rows_table(part.in_test_order))
    if any(row.by_design for row in part.parameters):
        console.print("* guaranteed by design")
    console.print(
        f"\nAbsolute maximums: VDD {ratings.vdd[0]:g} to {ratings.vdd[1]:g} V, "
        f"VM {ratings.vm[0]:g} to {ratings.vm[1]:g} V, "
        f"junction {ratings.junction_c:g} °C.\nPackage: {ratings.power_w:g} W, "
        f"{ratings.theta_ja:g} °C/W to the air."
    )
    implied = "" if part.after_overdischarge_promised else " (implied, not promised)"
    console.print(f"After overdischarge: {part.after_overdischarge}{implied}.")
    for note in part.notes:
        console.print(f"Note: {note}")
