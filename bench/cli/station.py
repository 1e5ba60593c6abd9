"""`cellbench station`."""

from bench.cli.exits import Commands

COMMANDS: Commands = {}
