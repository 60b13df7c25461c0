"""What Vermeulen (2011) reports of MACS+, beside what our implementation does on the stand-in for the NS data."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import mean
from typing import Annotated, NamedTuple

import numpy as np
import typer

from benchmarks import ns
from benchmarks.feeds import row
from benchmarks.instances import plan_crews
from benchmarks.macs import Tasks, stand_in, verdict
from extraboard.core.model import cascade
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Problem, Stage
from extraboard.crew.methods.macs.ant import ANT
from extraboard.crew.methods.macs.method import Squads
from extraboard.crew.methods.macs.schedule import objective
from extraboard.crew.methods.macs.tuning import ALPHA, BETA, BETA_WITHOUT_BREAKS, RANDOM, Habits, Tuning, greedy_version
from extraboard.crew.planner import Planner
from extraboard.crew.task import Task
from extraboard.relief import engine as relief

_TABLE_5_1 = Tuning(Habits(0.95, 0.05, 0.005), global_decay=0.025)
_SETTINGS = {
    "beta": (BETA, True),
    "beta 0.95": (BETA.with_habits(exploitation=0.95), True),
    "greedy": (greedy_version(BETA), True),
    "random": (RANDOM, True),
    "no breaks": (BETA_WITHOUT_BREAKS, False),
    "no breaks 0.5": (_TABLE_5_1.with_habits(exploitation=0.5), False),
    "no breaks 0.95": (_TABLE_5_1, False),
    "alpha": (ALPHA, False),
    "alpha 0.25": (ALPHA.with_habits(exploitation=0.25), False),
}
"""Each tuning, and whether the rules ask for a meal break."""


class Run(NamedTuple):
    """The best schedule of one squad, as its ants left it."""

    cost: float
    tasks: int
    home: int
    idle: int
    """The ants that never left the base."""
    last_gain: int
    """The iteration that found it."""
    seconds: float
    """Of processor time, for each iteration after the first."""


def task_of(problem: Problem) -> Task:
    return Planner(cascade.with_result(problem, Stage.RELIEF, relief.solve(problem, Limits(), 0))).task


def run(task: Task, tuning: Tuning, seed: int) -> Run:
    squad = Squads(task, tuning, seed).next_squad()
    assert squad is not None, "the stand-in has work near its base"
    found, clock = zip(*((best, time.thread_time()) for best in squad[0].iterations(Limits())), strict=True)
    scores, ants = [best.score for best in found], found[-1].schedule.ants
    worked, seconds = ants["tasks"] > 0, (clock[-1] - clock[0]) / (len(clock) - 1)
    home, last_gain = int((worked & ~ants["astray"]).sum()), scores.index(scores[-1]) + 1
    return Run(scores[-1], int(ants["tasks"].sum()), home, int((~worked).sum()), last_gain, seconds)


def beta_cost(worked: int, deadheads: int, connection_cost: int) -> float:
    """The product's objective for 36 drivers who all get home, with these totals."""
    ants = np.zeros(ns.DRIVERS, ANT)
    ants["tasks"][0], ants["deadheads"][0], ants["cost"][0] = worked, deadheads, connection_cost
    return objective(ants, True, False)


def macs_claims(
    tasks: Tasks = 11_000,
    runs: Annotated[int, typer.Option(min=1, help="For each setting. The thesis has 5, and 10 of Alpha.")] = 3,
    iterations: Annotated[int, typer.Option(min=2, help="The thesis has 50. Alpha gets twice as many.")] = 15,
    reference_seconds: Annotated[float, typer.Option(min=0, help="For the default solver; 0 leaves it out.")] = 30,
) -> None:
    """Set each published claim about MACS+ beside our own figure."""
    posed = {breaks: task_of(stand_in(tasks, 0, breaks)) for breaks in (True, False)}
    run(posed[True], replace(BETA, iterations=2, ants=1), 0)  # Compiles the kernels.
    with ThreadPoolExecutor(2) as threads:
        started = {
            name: [threads.submit(run, posed[breaks], replace(tuning, iterations=count), seed) for seed in range(runs)]
            for name, (tuning, breaks) in _SETTINGS.items()
            for count in [iterations if tuning.habits.prudent else 2 * iterations]
        }
    results = {name: [future.result() for future in futures] for name, futures in started.items()}
    _print_claims(results, iterations)
    if reference_seconds:
        problem = stand_in(tasks, 0, method="columns")
        reference = verdict(problem, plan_crews(problem, reference_seconds)).tasks_worked
        shares = (mean(one.tasks for one in results[name]) / max(reference, 1) for name in ("no breaks", "beta"))
        ours = f"{' and '.join(f'{share:.0%}' for share in shares)} of the default solver's {reference}"
        row("Beta's share of the reference's tasks, without and with breaks", "94% and 87% of NS's 580", ours)


def _print_claims(results: dict[str, list[Run]], iterations: int) -> None:
    def average(name: str, figure: str = "tasks") -> float:
        return float(mean(getattr(one, figure) for one in results[name]))

    def ranged(*names: str, figure: str = "tasks") -> str:
        values = [[getattr(one, figure) for one in results[name]] for name in names]
        return "; ".join(f"{mean(each):,.0f} ({min(each):,.0f}-{max(each):,.0f})" for each in values)

    betas = [one for name, (tuning, _) in _SETTINGS.items() if tuning.habits.prudent for one in results[name]]
    costs = f"{beta_cost(564, 32, 200):,.2f}; {beta_cost(511, 34, 100):,.2f}"
    alpha = f"{average('alpha', 'home'):.1f}, and {average('alpha', 'idle'):.1f} never set out"
    all_home = f"all {ns.DRIVERS} in {sum(one.home == ns.DRIVERS for one in betas)} of {len(betas)} runs"
    stalls = f"{ranged('greedy', 'beta', figure='last_gain')}, of {iterations}"
    slower = average("no breaks", "seconds") / average("alpha", "seconds")
    row("Claim", "Published", "Ours: mean (least-most)")
    row("Cost of the two schedules that the thesis lists", "12,927.78; 13,077.78", costs)
    row("Drivers that Alpha's urge brings home", "27.7-29.1 of 36", alpha)
    row("Drivers that Beta brings home", "all 36, in every run", all_home)
    row("Beta's tasks without breaks; with them", "547; 507", ranged("no breaks", "beta"))
    row("Tasks lost to breaks", "7%", f"{1 - average('beta') / average('no breaks'):.0%}")
    row("Cost of Beta; Greedy; Random", "rises in that order", ranged("beta", "greedy", "random", figure="cost"))
    row("Iteration of the last gain of Greedy; Beta", "7; later, of 50", stalls)
    row("Alpha's tasks at q0 = 0.25; 0.75", "513; 560", ranged("alpha 0.25", "alpha"))
    row("Beta's tasks without breaks at q0 = 0.5; 0.95", "528; 537", ranged("no breaks 0.5", "no breaks 0.95"))
    row("Beta's tasks with breaks at q0 = 0.75; 0.95", "11-16 more at 0.75", ranged("beta", "beta 0.95"))
    row("Time of a Beta iteration over an Alpha one", "about 16", f"{slower:.0f}")
    row("Time of two Beta iterations", "8 min", f"{2 * average('beta', 'seconds'):.1f} s")
