"""CROSS's constraints, on CP-SAT. It has no objective: the order of the search makes a sample good."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from extraboard.core.model.limits import Limits
from extraboard.relief.methods.cross.period import Link, Pattern, Period, Relief, Spell
from extraboard.relief.methods.cross.walk import Join, Take

_CONFLICTS = 2000
"""A search that meets more is given up for a fresh one."""
_Lists = dict[Relief, list[cp_model.IntVar]]


class Sample(NamedTuple):
    patterns: list[Pattern]
    links: list[Link]


class Model:
    def __init__(self, period: Period) -> None:
        self._period, self._model = period, cp_model.CpModel()
        self._takes = {pattern: self._flag() for patterns in period.patterns.values() for pattern in patterns}
        self._worked = {spell: self._flag() for spell in period.spells}
        self._joins = {link: self._flag() for link in sorted(period.links, key=period.links.__getitem__)}
        self._new = {start: self._flag() for start in period.starts}
        """A duty begins there."""
        self._away = {stop: self._flag() for stop in period.stops}
        """The driver's break from there ends outside the period: it is late, or splits the duty."""
        self._cut_boards()
        self._hand_over()
        self._keep_duties_legal()

    def sample(self, choices: Sequence[Take | Join], limits: Limits) -> Sample | None:
        """The first assignment that grants each choice in turn if it can. None if the search finds none."""
        model, solver = self._model.clone(), cp_model.CpSolver()
        wanted = [self._takes[one.pattern] if isinstance(one, Take) else self._joins[one.link] for one in choices]
        order = [*wanted, *self._takes.values(), *self._joins.values(), *self._new.values()]
        model.add_decision_strategy(order, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        settings = solver.parameters
        settings.search_branching, settings.num_workers = cp_model.FIXED_SEARCH, 1
        # Simplifying the model takes far longer than the search, and could discard the very assignment wanted.
        settings.cp_model_presolve = settings.use_sat_inprocessing = settings.catch_sigint_signal = False
        settings.symmetry_level = settings.linearization_level = settings.cp_model_probing_level = 0
        settings.max_number_of_conflicts, settings.max_time_in_seconds = _CONFLICTS, limits.remaining
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        return Sample(
            [pattern for pattern, taken in self._takes.items() if solver.boolean_value(taken)],
            [link for link, joined in self._joins.items() if solver.boolean_value(joined)],
        )

    def _flag(self) -> cp_model.IntVar:
        return self._model.new_bool_var("")

    def _cut_boards(self) -> None:
        """Each board takes one pattern, which gives its spells."""
        sources = defaultdict(list)
        for patterns in self._period.patterns.values():
            self._model.add_exactly_one(self._takes[pattern] for pattern in patterns)
        for pattern, taken in self._takes.items():
            for spell in pairwise(pattern):
                sources[spell].append(taken)
        for spell, worked in self._worked.items():
            self._model.add_exactly_one(~worked, *sources[spell])

    def _hand_over(self) -> None:
        """A spell's driver is new or back from a meal. A new one takes a break after it; the other signs off."""
        period, model = self._period, self._model
        arrivals: _Lists = {start: [new] for start, new in self._new.items()}
        departures: _Lists = {stop: [away] for stop, away in self._away.items()}
        for (stop, resume), joined in self._joins.items():
            departures[stop].append(joined)
            arrivals[resume].append(joined)
        begun: _Lists = defaultdict(list)
        first_spells: _Lists = defaultdict(list)
        for (start, end), worked in self._worked.items():
            begun[start].append(worked)
            if not period.is_late(end):
                first_spells[end].append(self._as_first((start, end)))
        for start, drivers in arrivals.items():
            model.add(cp_model.LinearExpr.sum(drivers) == cp_model.LinearExpr.sum(begun[start]))
        for stop, breaks in departures.items():
            model.add(cp_model.LinearExpr.sum(breaks) == cp_model.LinearExpr.sum(first_spells[stop]))

    def _as_first(self, spell: Spell) -> cp_model.IntVar:
        """Whether a closed spell is worked by a new driver. It is kept to the roles that it may have."""
        period, model, (start, end) = self._period, self._model, spell
        worked, new, first = self._worked[spell], self._new[start], self._flag()
        model.add_bool_and(worked, new).only_enforce_if(first)
        model.add_bool_or(~worked, ~new, first)
        if not period.may_be_first(spell):
            model.add_implication(worked, ~new)
        if not period.may_be_second(spell):
            model.add_implication(worked, new)
        if not period.may_break_late(end) and not period.may_split(spell):
            model.add_implication(worked, ~self._away[end])
        return first

    def _keep_duties_legal(self) -> None:
        """A spell and a link from its end need a second spell that goes with it."""
        barred, beginning = self._period.barred, defaultdict(list)
        for spell in self._worked:
            beginning[spell[0]].append(spell)
        for first, resume in sorted({(first, second[0]) for first, second in barred}):
            allowed = (self._worked[second] for second in beginning[resume] if (first, second) not in barred)
            self._model.add_bool_or(~self._worked[first], ~self._joins[first[1], resume], *allowed)
