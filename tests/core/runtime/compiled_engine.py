"""An engine with one kernel, which notes each process that warms it up."""

import os
from pathlib import Path

from extraboard.core.optim.compiled import kernel


@kernel
def _double(number):
    return 2 * number


def warm_up(repair):
    _double(1)
    with Path(os.environ["TOY_FOLDER"], "starts").open("a") as starts:
        print(os.getpid(), file=starts)
