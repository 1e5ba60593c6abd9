"""`cellbench parts`."""

from bench.cli import options as opt
from bench.cli.exits import Commands


def list_parts(as_json: opt.Json = False) -> None:
    """List the built-in parts."""
    from bench.cli import part_tables, terminal
    from procedures.part import built_in_names, load_part

    parts = [load_part(name) for name in built_in_names()]
    if as_json:
        terminal.print_json({"parts": [part_tables.part_json(part) for part in parts]})
    else:
        terminal.results.print(part_tables.overview(parts))


def show(part: opt.Part, as_json: opt.Json = False) -> None:
    """Show a part's limits and ratings."""
    from bench.cli import part_tables, terminal
    from procedures.part import load_part

    if as_json:
        terminal.print_json(part_tables.part_json(load_part(part)))
    else:
        part_tables.print_part(terminal.results, load_part(part))


COMMANDS: Commands = {"parts list": list_parts, "parts show": show}
