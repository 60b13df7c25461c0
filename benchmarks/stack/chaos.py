"""Kills the parts of an installation at random, and starts each again at once, as a supervisor would."""

import os
import random
import signal
import threading
from collections import Counter
from contextlib import suppress

from benchmarks.stack.installation import SERVICES, DistributedStack
from extraboard.core.model.stages import Stage

_VICTIMS = (*SERVICES, "worker", "database", "broker")


def kill_at_random(stack: DistributedStack, mean_seconds: float, seed: int, done: threading.Event) -> Counter[str]:
    """Until `done` is set. Victims are dealt like cards, so that even a short run meets each of them.

    A pause begins when every service is ready again. Otherwise a slow machine would never get any work done.
    """
    rng, kills = random.Random(seed), Counter[str]()
    while True:
        for victim in rng.sample(_VICTIMS, len(_VICTIMS)):
            stack.start(*SERVICES)
            if done.wait(mean_seconds * rng.uniform(0.5, 1.5)):
                return kills
            if victim == "worker":
                kills[victim] += _kill_a_worker(stack, rng)
                continue
            part = stack.kafka if victim == "broker" else stack.postgres if victim == "database" else stack[victim]
            part.kill()
            part.start()
            kills[victim] += 1


def _kill_a_worker(stack: DistributedStack, rng: random.Random) -> bool:
    with suppress(IndexError, ProcessLookupError):
        os.kill(rng.choice([worker for stage in Stage for worker in stack[stage].workers()]), signal.SIGKILL)
        return True
    return False
