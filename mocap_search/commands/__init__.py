"""The command line's commands, one module each, whose docstring is the command's help.

Each has `add_arguments(parser)` and `run(arguments)`, which may return an exit status.
"""
