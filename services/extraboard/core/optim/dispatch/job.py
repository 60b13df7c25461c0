"""A job as the stages describe it."""

from dataclasses import dataclass

from extraboard.core.model.stages import Course
from extraboard.core.optim.dispatch.board import NEVER, POSITION, TRIP


@dataclass(eq=False, slots=True)
class Job:
    """A row of `board.JOB`, with ids in place of numbers. Its own places and times are its only course, or else those
    of the first that it lists.
    """

    from_id: str
    to_id: str
    earliest: int
    vehicle_id: str
    duty_id: str | None
    kind: int = TRIP
    trip_id: str = ""
    latest: int = NEVER
    length: int = 0
    courses: tuple[Course, ...] = ()
    weight: float = 1
    loss: int = 0
    wanted: bool = True
    usual_duty_id: str | None = None
    is_new: bool = False
    """The plan does not run it, so whoever does has gained a trip."""
    first_owners: tuple[str, str | None] | None = None
    """Its vehicle and its duty in the day's first plan, if they differ."""
    trusted_after: str = ""
    trusted_before: Job | None = None
    trusted_gap: int = NEVER
    follows_plan: bool = True
    """Nothing that the plan put between this job and its vehicle's last has been cancelled."""
    leaves: int = 0
    via_depot: bool = False
    new_spell: bool = False
    promised: bool = False
    moving: tuple[int, int] = (NEVER, NEVER)
    """When its first movement starts and its last ends, unless the search changes that."""
    lead: Job | None = None
    offset: int = 0
    under_way: bool = False

    @property
    def order(self) -> tuple[int, bool]:
        """An errand to a stop is timed by its arrival, so it comes before whatever starts at that moment."""
        return self.earliest, not (self.kind == POSITION and self.moving[0] < self.moving[1])
