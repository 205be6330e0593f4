"""The command line's commands. Each has `add_arguments(parser)` and `run(arguments)`, and its help as a docstring."""
