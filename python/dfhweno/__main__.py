"""The `dfhweno` command."""

import signal
import sys

from . import _core


def main() -> None:
    """Run the command line, and exit with its code."""
    # Python's own handler would only be heard once the command had ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.command(["dfhweno", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
