"""The `svcj` command."""

import argparse
import os
import re
import sys
from collections.abc import Sequence

from svcj.cli import calibrate, check, compare, explain, grids, init, price, prune
from svcj.support.version import VERSION


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="svcj", description="Option pricing under SVCJ.")
    parser.add_argument("--version", action="version", version=f"svcj {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="command")
    for name, summary, declare, run in (
        ("price", "price an option, with Greeks", price.declare, price.run),
        ("calibrate", "fit a model to option quotes", calibrate.declare, calibrate.run),
        ("check", "measure a method's true error, time and order", check.declare, check.run),
        ("list", "show the cached grids", grids.declare_list, grids.run_list),
        ("inspect", "show, plot or export one grid", grids.declare_inspect, grids.run_inspect),
        ("compare", "say how two studies or two grids differ", compare.declare, compare.run),
        (
            "explain",
            "trace a number, a table or a figure to its sources",
            explain.declare,
            explain.run,
        ),
        ("prune", "list or remove the cached files that no study uses", prune.declare, prune.run),
        ("init", "lay out a study in a folder", init.declare, init.run),
    ):
        command = commands.add_parser(name, help=summary, description=summary)
        # Before Python 3.14, argparse takes -1e-3 for a flag.
        command._negative_number_matcher = re.compile(r"-\.?\d")
        declare(command)
        command.set_defaults(run=run)
    arguments = parser.parse_args(argv)
    try:
        arguments.run(arguments)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        print(f"svcj: {error}", file=sys.stderr)
        return 2
    return 0
