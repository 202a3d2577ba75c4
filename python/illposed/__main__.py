"""The `illposed` command."""

import signal
import sys

from . import _core


def main() -> int:
    """Runs the command line, and returns the exit status."""
    # The command sees to Ctrl-C itself. Python's handler would only note it for later.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.command(["illposed", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
