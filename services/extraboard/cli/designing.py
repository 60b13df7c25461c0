"""Making a timetable on files."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from extraboard.cli import briefing, direct, offline
from extraboard.cli.interruption import interruptible
from extraboard.cli.joint import Draft, JointSearch
from extraboard.cli.terminal import counted, progress, say, say_list
from extraboard.core.formats.config import assumptions
from extraboard.core.formats.folder import require_writable, write_folder
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.writing import Written, retimed_feed, write_feed
from extraboard.core.formats.line_plan import read_line_plan
from extraboard.core.formats.timetable_folder import KIND, Design, write_timetable
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Stage
from extraboard.core.model.timetabling import LinkRule
from extraboard.core.model.work import Vehicle
from extraboard.core.optim.transfers.finding import idle_rules
from extraboard.core.optim.transfers.survey import Choice
from extraboard.timetabling.design.choosing import Chooser
from extraboard.timetabling.design.posing import Posing
from extraboard.timetabling.design.stage import problem_at

_BLOCKS_SHARE, _SEARCH_SHARE = 0.15, 0.85
_FRONT_SHARE_BEFORE_A_PLAN = 0.3


@dataclass(frozen=True, slots=True)
class Order:
    source: Path
    out: Path
    date: str | None
    config: Path | None
    keep_blocks: bool
    front: bool
    plan: Path | None
    seconds: float
    seed: int


def timetable(order: Order) -> bool:
    """Whether the plan, if one was asked for, is legal and whole."""
    rules = _synchronizing(offline.rules_of(order.config, order.keep_blocks))
    KIND.require_writable(order.out)
    if order.plan:
        if order.out.resolve() == order.plan.resolve() or order.plan.resolve() in order.out.resolve().parents:
            raise InputError("--plan names the folder of --out, or one around it. Give the plan a folder of its own.")
        require_writable(order.plan)
    with progress() as show:
        work = _Work(order, rules, show)
        with interruptible() as interrupted:
            limits = Limits(order.seconds, interrupted, show)
            work.solve(limits)
            took = limits.elapsed
            if interrupted():
                work.notices.append("The search was interrupted, so a better timetable may exist.")
            show(Progress("writing the timetable"))
            design = work.design()
            write_timetable(design, order.out)
            faults = offline.violations_of(work.draft.plan) if work.draft else []
            if work.draft and order.plan:
                notes = [note for outcome in work.draft.outcomes.values() for note in outcome.notes]
                notes = [*(f"Violation: {fault}" for fault in faults), *work.notices, *notes]
                feed, unwritten = retimed_feed(lambda: work.feed, work.draft.plan)
                write_folder(work.draft.plan, order.plan, work.draft.outcomes, [*notes, *unwritten], feed=feed)
    _show(design)
    if work.draft:
        briefing.show_faults(work.draft.plan, faults, most=20)
    where = f"{order.out} and {order.plan}" if order.plan else order.out
    say(f"\nSolved in {took:.1f} s and written to {where}. Open {order.out / 'report.html'} to see it.")
    return not (faults or (work.draft and work.draft.plan.uncovered))


def _synchronizing(rules: Rules) -> Rules:
    return rules.model_copy(update={"timetabling": rules.timetabling.model_copy(update={"synchronize": True})})


class _Work:
    def __init__(self, order: Order, rules: Rules, show: Callable[[Progress], None]) -> None:
        show(Progress("reading the source"))
        self._order = order
        line_plan = read_line_plan(order.source) if order.source.suffix.lower() == ".toml" else None
        self.feed = line_plan.feed if line_plan else order.source
        feed = read_feed(self.feed, offline.date_of(order.date), rules.feed)
        day = feed.day
        say(f"Timetabling {counted(len(day.trips), 'trip')} on {day.date:%A} {day.date}.", stderr=True)
        self.notices = [*map(str, () if line_plan else feed.notices), *assumptions(day, rules, bool(order.plan))]
        self._posing = Posing(day, rules.for_day(day), line_plan.frequencies if line_plan else None)
        self._chooser = Chooser(self._posing, order.seed)
        self.notices += map(_idle, idle_rules(day, rules.timetabling))
        if not (self._posing.survey.transfers or self._posing.survey.spacings):
            self.notices.append("No two routes meet or share a road. Name your own links as [[timetabling.links]].")
        show(Progress("loading the solvers (a first run compiles them, which takes longer)"))
        direct.engine(Stage.TIMETABLING).warm_up_method(rules.timetabling.method)
        if order.plan:
            direct.warm_up(False, rules.crew.method)
        else:
            direct.engine(Stage.VEHICLES).warm_up(False)
        self.draft: Draft | None = None
        self._front: list[Choice] = []
        self._joint: dict[str, Mapping[str, float]] = {}

    def solve(self, limits: Limits) -> None:
        chooser, order = self._chooser, self._order
        self._before = chooser.unchanged()
        if order.front:
            self._front = chooser.front(limits.share(_FRONT_SHARE_BEFORE_A_PLAN if order.plan else _SEARCH_SHARE))
        if order.plan:
            search = JointSearch(self._posing, chooser, order.seed)
            first, self.draft = search.run(limits, self._front)
            self._joint = {"in_sequence": first.figures, "together": self.draft.figures}
            self._chosen, self._vehicles = self.draft.choice, self.draft.plan.vehicles
            self.notices += search.notes
            self._mind_cap(self._posing.rules.timetabling.max_vehicles)
        elif order.front:
            self._chosen = next((one for one in reversed(self._front) if one.vehicles <= chooser.cap), self._front[0])
            self._vehicles = self._blocks(self._chosen, limits)
            if self._chosen.vehicles > chooser.cap:
                self.notices.append(f"No timetable was found for {chooser.cap} vehicles, so gtfs.zip has the fewest.")
        else:
            self._retime(limits)

    def _retime(self, limits: Limits) -> None:
        """Depots, types and batteries can ask for more vehicles than the search counts, so its count is checked."""
        posing, blocking = self._posing, limits.share(_BLOCKS_SHARE)
        old = self._blocks(self._before, blocking)
        overrun = max(blocking.elapsed - blocking.seconds, 0)  # The new times' blocks will take as long.
        self._before = replace(self._before, vehicles=_in_use(old))
        chosen = self._chooser.best(replace(limits, seconds=limits.seconds - overrun).share(_SEARCH_SHARE))
        self._vehicles = old if (chosen.times == posing.start).all() else self._blocks(chosen, limits.share(0.5))
        cap = posing.rules.timetabling.max_vehicles or self._before.vehicles
        if _in_use(old) <= cap < _in_use(self._vehicles) and self._chooser.allows(posing.start):
            in_old_blocks = self._chooser.within(posing.turning.of_vehicles(old), limits)
            chosen, self._vehicles = replace(in_old_blocks, bound=chosen.bound), old
        self._chosen = replace(chosen, vehicles=_in_use(self._vehicles))
        self._mind_cap(cap)

    def _mind_cap(self, cap: int | None) -> None:
        if cap and self._chosen.vehicles > cap:
            self.notices.append(f"Under all of the vehicle rules, the timetable needs more than {cap} vehicles.")

    def _blocks(self, choice: Choice, limits: Limits) -> tuple[Vehicle, ...]:
        result = direct.engine(Stage.VEHICLES).solve(problem_at(self._posing, choice), limits, self._order.seed)
        vehicles: tuple[Vehicle, ...] = result.vehicles
        return vehicles

    def design(self) -> Design:
        survey, day = self._posing.survey, self._posing.day
        block_ids = self._cut_blocks(self._chosen)
        if (block_ids and not self._posing.rules.vehicles.keep_blocks) or self._posing.from_nothing:
            runs = {leg.trip_id: vehicle.id for vehicle in self._vehicles for leg in vehicle.legs}
            block_ids = {trip.id: runs.get(trip.id, "") for trip in day.trips if not trip.template_id}
        written = write_feed(self.feed, day, survey.by_id(self._chosen.times), block_ids)
        if not self._posing.from_nothing:
            self.notices += _describe(written, bool(block_ids))
        front = {
            point: write_feed(self.feed, day, survey.by_id(point.times), self._cut_blocks(point)).data
            if point is not self._chosen
            else written.data
            for point in self._front
        }
        return Design(survey, self._before, self._chosen, written.data, self.notices, front, self._joint)

    def _cut_blocks(self, choice: Choice) -> dict[str, str]:
        return self._posing.turning.cut_blocks(self._posing.survey.by_id(choice.times))


def _in_use(vehicles: tuple[Vehicle, ...]) -> int:
    return sum(bool(vehicle.legs) for vehicle in vehicles)


def _idle(link: LinkRule) -> str:
    return (
        f"Your link from route {link.from_route} to route {link.to_route} at stop {link.stop} can never count. Check "
        "that riders can change there in its directions and hours, and that its longest wait is not below the least."
    )


def _describe(written: Written, reblocked: bool) -> Iterator[str]:
    first, last = written.dates
    dates = f"the {written.date_count:,} dates from {first} to {last} that have the same services"
    kept = f" {counted(written.copies, 'trip')} also ran on other dates, and stay as they were there."
    yield f"The new times hold on {first if first == last else dates}.{kept if written.copies else ''}"
    if reblocked:
        yield "The feed's own blocks do not fit the new times, so gtfs.zip has new ones. --keep-blocks keeps them."


def _show(design: Design) -> None:
    day, chosen = design.survey.day, design.chosen
    say(", ".join(filter(None, [day.agency_name, f"{day.date:%A} {day.date}"])), "bold")
    moved = f"{(chosen.times != design.before.times).sum():,}"
    rows = [*design.comparison(), ("Upper bound on weight", "", f"{chosen.bound:,.10g}"), ("Trips moved", "", moved)]
    tables = [[("", "Before", "After"), *rows]]
    if design.front:
        points = ((f"{one.vehicles:,}", f"{one.score.weight:,.10g}", f"{one.bound:,.10g}") for one in design.front)
        tables.append([("Vehicles", "Weight", "Upper bound"), *points])
    if design.joint:
        tables.append([("", "In sequence", "Together"), *design.gains()])
    for rows in tables:
        say(
            "\n".join(f"  {name:<28}{before:>12}{after:>13}" for name, before, after in rows)
            + "\n" * (rows is not tables[-1])
        )
    say_list("Notices and assumptions", design.notices, "yellow")
