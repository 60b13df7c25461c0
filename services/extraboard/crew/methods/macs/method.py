"""MACS+ as a crew method: squads of drivers set out one after another, until the work or the head count is used up."""

from collections import deque
from dataclasses import replace

import numpy as np

from extraboard.core.model.limits import Limits, Progress
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Ints, Longs, Records, ints
from extraboard.core.optim.labour.duties import appraise, one_spell
from extraboard.core.optim.labour.terms import NONE, WEEK
from extraboard.crew.methods.macs.colonies import Colonies
from extraboard.crew.methods.macs.quotas import Quotas
from extraboard.crew.methods.macs.roster import Roster, at_alpha_start_times, recruits
from extraboard.crew.methods.macs.schedule import setting_out
from extraboard.crew.methods.macs.tasks import cut_into_tasks, world_of
from extraboard.crew.methods.macs.tuning import ALPHA, BETA, BETA_WITHOUT_BREAKS, RANDOM, Tuning, greedy_version
from extraboard.crew.task import Cover, Task

_LAST_SHARE = 0.9
"""The most of the remaining time that one squad takes."""


def alpha(task: Task, limits: Limits, seed: int) -> Cover:
    return Squads(task, ALPHA, seed).cover(limits)


def beta(task: Task, limits: Limits, seed: int) -> Cover:
    return Squads(task, beta_tuning(task), seed).cover(limits)


def greedy(task: Task, limits: Limits, seed: int) -> Cover:
    return Squads(task, greedy_version(beta_tuning(task)), seed).cover(limits)


def random(task: Task, limits: Limits, seed: int) -> Cover:
    return Squads(task, RANDOM, seed).cover(limits)


def beta_tuning(task: Task) -> Tuning:
    return BETA if (recruits(task.labour)["meal_from"] < WEEK).any() else BETA_WITHOUT_BREAKS


class Squads:
    """The duties of an earlier plan stay as they are, and the ants work on what those leave."""

    def __init__(self, task: Task, tuning: Tuning, seed: int) -> None:
        self._whole, self._tuning, self._random = task, tuning, np.random.default_rng(seed)
        self._kept = task.kept[:0] if (task.breaches(task.kept) * (task.quotas["room"] > 0)).any() else task.kept
        self._ranges = cut_into_tasks(task, ~self._kept.cover(len(task.neglect)))
        self._task = replace(task, kept=task.kept[:0]).part(*self._ranges, beside=task.kept[:0])
        span = int(recruits(task.labour)["span"].max())
        self._world = world_of(self._task.work, task.labour, span, with_paths=not tuning.habits.prudent)
        self._quotas = Quotas(task, task.neglect.max())
        self._roster = Roster(self._world, self._quotas)
        self._duties, self._taken, self._squads = self._task.kept, np.zeros(len(self._task.neglect), bool), 0

    @property
    def _counted(self) -> Longs:
        return np.concatenate([self._kept.counted, self._duties.counted])

    def cover(self, limits: Limits) -> Cover:
        finished = True
        while (squad := self.next_squad()) is not None:
            colonies, sent_for = squad
            limits.report(Progress("sending out ants", float(self._duties.costs.sum()) / MINUTE))
            needed = max(1.0, self._roster.drivers_needed(self._taken, self._counted))
            share = limits.share(_LAST_SHARE * min(1, len(sent_for) / needed))
            (best,) = deque(colonies.iterations(share), maxlen=1)
            finished &= not share.reached
            if not self._hire(best.schedule.ants):
                for spells in one_spell(sent_for, sent_for, self._task.labour.terms):
                    self._take_longest_legal(spells[None])
                self._roster.tried[sent_for] = True
        return Cover(self._quotas.within_hard_shares(self._kept + self._duties.unmerged(*self._ranges)), finished)

    def next_squad(self) -> tuple[Colonies, Ints] | None:
        """Its colonies, and the tasks that its drivers were sent for. None if no driver is left to send, or no task."""
        while (~self._taken & ~self._roster.tried).any() and self._quotas.open_roles(self._counted).any():
            ants, sent_for = self._roster.next_squad(self._taken, self._counted)
            if len(ants):
                if not self._tuning.habits.prudent and not self._squads:
                    ants = at_alpha_start_times(ants)
                self._squads += 1
                start = setting_out(self._world.network, ants, self._taken.copy())
                return Colonies(self._world, start, self._tuning, self._random), sent_for
        return None

    def _hire(self, ants: Records) -> int:
        """The ants that worked most come first. Gives how many duties they make."""
        ants = ants[np.argsort(-ants["tasks"], kind="stable")]
        spells = ants["spells"][ants["tasks"] > 0, : self._task.labour.terms.max_spells]
        return sum(self._take_longest_legal(_beginnings(row)) for row in spells)

    def _take_longest_legal(self, rows: Ints) -> bool:
        """Of these versions of a duty, shortest first. It is not taken if it costs more than leaving its work."""
        task, counted = self._task, self._counted
        versions = appraise(task.work, task.labour, rows, prices=self._quotas.prices(counted))
        duty = versions[np.flatnonzero(np.isfinite(versions.costs))[-1:]]
        if not len(duty) or duty.costs[0] + self._quotas.toll(counted, duty) >= duty.sums(task.neglect)[0]:
            return False
        self._duties += duty
        self._taken |= duty.cover(len(self._taken))
        return True


def _beginnings(spells: Ints) -> Ints:
    """The duty as it stood after each of its tasks."""
    rows = []
    for number, (first, last) in enumerate(spells[spells[:, 0] != NONE].tolist()):
        for task in range(first, last + 1):
            row = spells.copy()
            row[number, 1], row[number + 1 :] = task, NONE
            rows.append(row)
    return ints(rows)
