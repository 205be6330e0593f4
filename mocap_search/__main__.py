"""Run the command line as `python -m mocap_search`."""

import sys

from .cli import main

sys.exit(main())
