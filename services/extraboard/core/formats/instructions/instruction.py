"""One line for one driver or vehicle."""

from dataclasses import dataclass
from enum import StrEnum, auto

from extraboard.core.model.times import format_time


class Recipient(StrEnum):
    DUTY = auto()
    VEHICLE = auto()


class Action(StrEnum):
    """What an instruction is chiefly about. Its text may say more."""

    SIGN_ON = auto()
    TRAVEL = auto()
    BREAK = auto()
    TAKE_VEHICLE = auto()
    RUN_TRIP = auto()
    RETIME = auto()
    TURN_SHORT = auto()
    PASS_STOP = auto()
    RUN_EMPTY = auto()
    CHARGE = auto()
    HAND_OVER = auto()
    GIVE_UP = auto()
    REJOIN = auto()
    OUT_OF_SERVICE = auto()
    BACK_IN_SERVICE = auto()
    STRANDED = auto()
    SIGN_OFF = auto()


@dataclass(frozen=True, slots=True)
class Instruction:
    recipient: Recipient
    id: str
    """The duty's or the vehicle's."""
    time: int
    place_id: str
    """Empty where it is news and asks nobody to be anywhere."""
    action: Action
    trip_id: str
    text: str
    """The whole line, such as "13:42 at Cataraqui Centre: take bus 1712 for the 13:50 on route 501"."""

    def as_json(self) -> dict[str, str]:
        return {
            "recipient": self.recipient.value,
            "id": self.id,
            "time": format_time(self.time),
            "place_id": self.place_id,
            "action": self.action.value,
            "trip_id": self.trip_id,
            "text": self.text,
        }
