"""What the quotas leave room for. `counted` always has `Duties.counted` of the duties so far."""

import numpy as np

from extraboard.core.optim.arrays import Flags, Floats, Ints, Longs
from extraboard.core.optim.labour.duties import Duties
from extraboard.crew.methods.macs.ant import MOST_TASKS
from extraboard.crew.task import Task


class Quotas:
    def __init__(self, task: Task, dearest_piece: float) -> None:
        self._task, rows, labour = task, task.quotas, task.labour
        self._caps = (rows["inside"] == 1) & (rows["outside"] == 0)
        self._hard = rows["price"] > MOST_TASKS * dearest_piece
        conditions = labour.terms.quotas[rows["quota"]]
        head_counts = self._caps & self._hard & (conditions["first"] == conditions["stop"])
        self._heads: Flags = (labour.roles["quotas"][:, None] >> rows["quota"] & 1 == 1) & head_counts
        """By role and row: whether the row is a hard limit on the number of drivers in that role."""

    def _room(self, counted: Longs) -> Floats:
        room: Floats = self._task.quotas["room"] - self._task.usage(counted).sum(axis=0)
        return room

    def open_roles(self, counted: Longs) -> Flags:
        return np.asarray(~(self._heads & (self._room(counted) < 1)).any(axis=1))

    def head_count(self, counted: Longs) -> float:
        """At most so many more drivers. It is infinite if some role has no limit."""
        if not self._heads.any(axis=1).all():
            return np.inf
        room = self._room(counted).clip(min=0)
        return float(room[np.unique(np.where(self._heads, room, np.inf).argmin(axis=1))].sum())

    def admitted(self, roles: Ints, counted: Longs) -> Longs:
        """Which of these drivers, taken in order, the head counts allow."""
        heads = self._heads[roles]
        return np.flatnonzero(~(heads & (heads.cumsum(axis=0) > self._room(counted))).any(axis=1))

    def prices(self, counted: Longs) -> Floats:
        """For each quota, what it costs that it counts one more duty. That is negative while it wants more."""
        rows, room = self._task.quotas, self._room(counted)
        extra = np.maximum(rows["inside"] - room, 0) - np.maximum(rows["outside"] - room, 0)
        return np.bincount(rows["quota"], extra * rows["price"], len(self._task.labour.terms.quotas)).astype(float)

    def toll(self, counted: Longs, duty: Duties) -> float:
        """What one more duty pays for passing a greatest count. A share can be made good by later duties."""
        beyond = (self._task.usage(duty.counted)[0] - self._room(counted).clip(min=0)).clip(min=0)
        return float(beyond @ (self._task.quotas["price"] * self._caps))

    def within_hard_shares(self, duties: Duties) -> Duties:
        """Without the duties, least work first, that a hard share has no room for."""
        task = self._task
        while (passed := (task.breaches(duties) > 0) & self._hard & (task.quotas["room"] >= 0)).any():
            culprits = np.flatnonzero(task.usage(duties.counted)[:, passed.argmax()] > 0)
            duties = duties[np.arange(len(duties)) != culprits[duties[culprits].sums(task.neglect).argmin()]]
        return duties
