"""How a tool's process ends."""

import signal
import sys
from collections.abc import Callable
from typing import NoReturn


def run_to_exit(main: Callable[[], int]) -> NoReturn:
    # Unwind on SIGTERM too, so that a running child stops and the scratch folder goes.
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
