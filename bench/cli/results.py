"""Commands that read the store."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bench.cli import options as opt
from bench.cli.exits import Commands

Id = Annotated[str, Argument(metavar="ID", help="A record's id.")]


def report(
    record_id: Id,
    to: Annotated[Path | None, Option("--to", metavar="FILE", help="[default: in the --out folder]")] = None,
    out: opt.Out = opt.RESULTS,
    as_json: opt.Json = False,
) -> None:
    """Make a report again from the store."""
    from bench.cli import terminal
    from bench.report_files import write_unit_report
    from bench.store import Store
    from procedures.errors import InputError

    with Store.open(out, create=False) as store:
        record = store.load(record_id)
    if record is None:
        raise InputError(f"{store.name} has no record {record_id!r}. Check the id, and --out.")
    path = write_unit_report(record, out, to)
    if as_json:
        terminal.print_json({**record.summary(), "report": str(path)})
    else:
        print(path)


COMMANDS: Commands = {"report": report}
