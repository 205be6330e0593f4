"""The command line: `mocap-search`, `python -m mocap_search` and `blender --command mocap_search`."""

import argparse
from collections.abc import Sequence
from importlib import import_module

from .commands.support.common import DONE, FAILED, USAGE, UsageError, print_json, say
from .commands.support.streams import OutputFailed, standard_streams
from .commands.support.wildcards import expand_wildcards
from .errors import MocapError

_NAMES = "index search info inspect export merge bones rates tags pairs words describe templates groups align"
_ORGANISING = "organise.actions organise.duplicates organise.faults organise.split organise.publish"
_COMMANDS = {
    name.rpartition(".")[2]: import_module(f".commands.{name}", __package__)
    for name in (*_NAMES.split(), *_ORGANISING.split())
}
_INTERRUPTED = 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mocap-search",
        description="Find motion capture by what it looks like.",
        epilog="Exit status: 0 done, 1 failed, 2 wrong usage, 3 done but some files or queries were refused.",
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run, usage=command.format_usage)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        with standard_streams():
            return _run(argv)
    except OutputFailed:
        return FAILED


def _run(argv: Sequence[str] | None) -> int:
    try:
        arguments = _parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        expand_wildcards(arguments)
        return arguments.run(arguments) or DONE
    except UsageError as error:
        say(f"{arguments.usage()}mocap-search: error: {error}")
        return USAGE
    except (MocapError, OSError) as error:
        say(str(error))
        if getattr(arguments, "json", False):
            print_json({"error": str(error)})
        return FAILED
    except KeyboardInterrupt:
        say("\nStopped. What was indexed so far is kept.")
        return _INTERRUPTED
