"""The work of `extraboard simulate`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from extraboard.cli import direct
from extraboard.cli.interruption import interruptible
from extraboard.cli.offline import LOADING, read_undamaged
from extraboard.cli.repairing import with_boardings
from extraboard.cli.simulation.chance import MIX, draw
from extraboard.cli.simulation.findings import FOLDER, Findings
from extraboard.cli.simulation.records import read_record
from extraboard.cli.simulation.study import Scenario, setups, study
from extraboard.cli.terminal import counted, progress, say, say_list
from extraboard.core.formats import values
from extraboard.core.model.disruptions import Option
from extraboard.core.model.errors import InputError, did_you_mean
from extraboard.core.model.limits import Limits
from extraboard.core.model.plan import Plan

_DAYS = 3
_TRIPS_TO_AN_INCIDENT, _FEWEST_INCIDENTS, _MOST_INCIDENTS = 75, 8, 40


@dataclass(frozen=True)
class Chance:
    """What is None is left to its default."""

    days: int | None
    incidents: int | None
    mix: str | None
    seed: int


@dataclass(frozen=True)
class Order:
    spares: Sequence[int]
    standbys: Sequence[int]
    option: Option | None
    boardings: Path | None
    seconds: float
    out: Path | None


def simulate(folders: Sequence[Path], incidents: Sequence[Path] | Chance, order: Order) -> bool:
    """Whether every revision was legal."""
    plans, notices = _first_plans(folders, order.boardings)
    first = next(iter(plans.values()))
    if isinstance(incidents, Chance):
        days = _random_days(first, incidents)
    else:
        days = [read_record(path, first).met_by for path in incidents]
    rows = setups(plans, order.spares, order.standbys)
    if order.out:
        FOLDER.require_writable(order.out)
    with progress() as show:
        show(LOADING)
        for method in {plan.rules.repair.method for plan in plans.values()}:
            direct.warm_up(True, method)
        with interruptible() as interrupted:
            played = list(study(rows, days, order.option, Limits(order.seconds, interrupted, show)))
    if not played:
        raise KeyboardInterrupt
    findings, counts = Findings(played), sorted({len(day(first)) for day in days})
    size = f"{counts[0]} to " * (len(counts) > 1) + counted(counts[-1], "incident")
    say(f"{first.day.date:%A} {first.day.date}, with {size} a day", "bold")
    findings.show(list_left_out=not isinstance(incidents, Chance))
    notices += [f"The study was interrupted after {counted(len(played), 'day')}."] * (len(played) < len(days))
    say_list("Notices", notices, "yellow")
    if order.out:
        findings.write(order.out)
        say(f"\nWritten to {order.out}.")
    return not findings.violations


def _first_plans(folders: Sequence[Path], boardings: Path | None) -> tuple[dict[str, Plan], list[str]]:
    plans: dict[str, Plan] = {}
    notices = []
    for folder in folders:
        plan, remarks = with_boardings(read_undamaged(folder), boardings)
        if str(folder) in plans:
            raise InputError(f"{folder} is given twice. Name each plan once.")
        for name, other in plans.items():
            if plan.first.day.trip_by_id.keys().isdisjoint(other.day.trip_by_id):
                raise InputError(f"{name} and {folder} have no trip in common. Compare plans of one service day.")
            if plan.first.day.trip_by_id.keys() != other.day.trip_by_id.keys():
                notices.append(f"{name} and {folder} have not the same trips, so their incidents differ a little.")
        if plan.repairs:
            notices.append(f"{folder} has been repaired. Its day is played from the first plan.")
        plans[str(folder)] = plan.first
        notices += remarks
    return plans, list(dict.fromkeys(notices))


def _random_days(plan: Plan, chance: Chance) -> list[Scenario]:
    usual = min(_MOST_INCIDENTS, max(_FEWEST_INCIDENTS, len(plan.day.trips) // _TRIPS_TO_AN_INCIDENT))
    mix = MIX if chance.mix is None else _mix(chance.mix)

    def day(number: int) -> Scenario:
        incidents = draw(plan.day, chance.incidents or usual, f"{chance.seed}/{number}", mix)
        return lambda _: incidents

    return [day(number) for number in range(chance.days or _DAYS)]


def _mix(text: str) -> Mapping[str, float]:
    mix: dict[str, float] = {}
    for part in text.split(","):
        kind, _, share = (word.strip().lower() for word in part.partition("="))
        if kind not in MIX:
            raise InputError(f"--mix has the kind {kind!r}.{did_you_mean(kind, MIX)} Use {', '.join(MIX)}.")
        if (weight := values.amount(share)) is None or kind in mix:
            raise InputError(f"--mix has {part.strip()!r}. Give each kind once, as in delay=8,breakdown=1.5.")
        mix[kind] = weight
    if not any(mix.values()):
        raise InputError("--mix gives no kind a share. Write it as in delay=8,breakdown=1.5.")
    return mix
