"""MACS+ Beta beside the default solver, on the stand-in for the NS data. The product's checker judges both."""

import time
from itertools import pairwise
from typing import Annotated, NamedTuple

import typer

from benchmarks import ns
from benchmarks.feeds import row
from benchmarks.instances import plan_crews
from extraboard.core.check import check
from extraboard.core.model import cascade
from extraboard.core.model.stages import CrewResult, Problem, Stage
from extraboard.core.model.times import MINUTE

Tasks = Annotated[int, typer.Option(min=100, help="The size of the stand-in: an even number, such as 500 or 2000.")]


class Verdict(NamedTuple):
    home: int
    """The drivers whose duty, from the base and back, has no violation."""
    tasks_worked: int
    minutes_worked: int
    tasks_uncovered: int
    faults: int
    """All violations in the plan, but for the work that it lists as uncovered."""


def stand_in(tasks: int, seed: int, breaks: bool = True, method: str = "macs-beta") -> Problem:
    try:
        return ns.problem(tasks, seed, breaks, method)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from error


def verdict(problem: Problem, crews: CrewResult) -> Verdict:
    plan = cascade.assemble(cascade.with_result(problem, Stage.CREW, crews))
    faults = [violation for violation in check(plan) if not violation.declared]
    blamed = {fault.subject.id for fault in faults if fault.subject.kind == "duty"}
    duties = [duty for duty in plan.duties if duty.spells and duty.id not in blamed]
    legs = [
        (leg, plan.day.patterns[plan.day.trip_by_id[leg.trip_id].pattern].arrivals, spell)
        for duty in duties
        for spell in duty.spells
        for leg in plan.vehicle_by_id[spell.vehicle_id].legs
        if leg.trip_id
    ]
    worked = [
        arrives - leaves
        for leg, calls, spell in legs
        for leaves, arrives in pairwise(calls)
        if spell.start <= leg.start + leaves and leg.start + arrives <= spell.end
    ]
    return Verdict(len(duties), len(worked), sum(worked) // MINUTE, len(plan.uncovered), len(faults))


def macs(tasks: Tasks = 11_000, time_limit: float = 60, seed: int = 0) -> None:
    """Plan the stand-in for the NS data with MACS+ Beta, and then with the default solver."""
    row("Method", "Drivers home legally", "Tasks worked", "Minutes worked", "Tasks uncovered", "Faults", "Seconds")
    for method in ("macs-beta", "columns"):
        problem = stand_in(tasks, seed, method=method)
        plan_crews(ns.problem(100, method=method), 0)  # Compiles what the clock should not count.
        started = time.monotonic()
        crews = plan_crews(problem, time_limit, seed)
        seconds, (home, *figures) = round(time.monotonic() - started), verdict(problem, crews)
        row(method, f"{home} of {ns.DRIVERS}", *figures, seconds)
