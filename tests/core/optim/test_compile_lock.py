import os
import subprocess
import sys
from contextlib import ExitStack

_KERNELS = """
from extraboard.core.optim.compiled import kernel

@kernel
def factorial(number):
    return number * factorial(number - 1) if number else 1

@kernel
def twice(number):
    return 2 * factorial(number)
"""
_CALLER = """
from toy import factorial, twice
input("ready\\n")
print(twice(4), sum(len(kernel.stats.cache_misses) for kernel in (factorial, twice)))
"""


def test_two_processes_that_want_the_same_kernels_at_once_compile_each_once(tmp_path):
    (tmp_path / "toy.py").write_text(_KERNELS)
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": f"{tmp_path}/cache"}, "text": True}
    options |= {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with ExitStack() as stack:
        callers = [stack.enter_context(subprocess.Popen([sys.executable, "-c", _CALLER], **options)) for _ in range(2)]
        assert [caller.stdout.readline() for caller in callers] == ["ready\n"] * 2
        for caller in callers:
            print(file=caller.stdin, flush=True)
        assert sorted(caller.stdout.read() for caller in callers) == ["48 0\n", "48 2\n"]
