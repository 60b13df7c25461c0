"""The labour agreement and the law, as the [crew] section states them. docs/labour.md defines every term."""

from enum import StrEnum, auto
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, model_validator

from extraboard.core.model.errors import did_you_mean
from extraboard.core.model.presets import Preset, combined, merged
from extraboard.core.model.sections import Amount, Minutes, Name, PositiveMinutes, Section, Share, require_distinct

Rate = Annotated[float, Field(gt=0, le=100_000)]
Count = Annotated[int, Field(ge=0, le=1_000_000)]
Parts = Annotated[tuple[PositiveMinutes, ...], Field(min_length=1, max_length=6)]
MOST_PRICE_SECONDS = 1 << 30
"""The ceiling on a duty's premiums, and on its penalties, so that each fits in 32 bits."""


class Measure(StrEnum):
    """What can be measured of a duty. All are minutes, but for the three counts and the ratio."""

    DRIVING = auto()
    WORK = auto()
    SPREAD = auto()
    TRAVEL = auto()
    SIGN_ON = auto()
    SIGN_OFF = auto()
    SPELLS = auto()
    SPLITS = auto()
    VEHICLE_CHANGES = auto()
    SHORTEST_SPELL = auto()
    LONGEST_SPELL = auto()
    SHORTEST_GAP = auto()
    LONGEST_GAP = auto()
    BREAK_TIME = auto()
    LONGEST_BREAK = auto()
    FIRST_BREAK = auto()
    DRIVING_TO_BREAKS = auto()


COUNTS = frozenset({Measure.SPELLS, Measure.SPLITS, Measure.VEHICLE_CHANGES})


def _by_name(given: Any) -> Any:
    """Strict validation takes no text for a member of an enum."""
    return Measure(given) if given in list(Measure) else given


_Measured = Annotated[Measure, BeforeValidator(_by_name)]


class Condition(Section):
    measure: _Measured
    """What is measured."""
    min: Amount | None = None
    """The least that it may be."""
    above: Amount | None = None
    """It must be more than this."""
    max: Amount | None = None
    """The most that it may be."""
    part_minutes: Minutes | None = None
    """For a measure of breaks, the least free time that counts, in place of min_break_minutes."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        if self.min is None and self.above is None and self.max is None:
            raise ValueError("it sets no bound; give min, above or max")
        if self.min is not None and self.above is not None:
            raise ValueError("it has both min and above; keep one")
        if self.max is not None and (
            (self.min is not None and self.min > self.max) or (self.above is not None and self.above >= self.max)
        ):
            raise ValueError("no value lies between its bounds; lower the least or raise max")
        return self


class Limit(Condition):
    name: str = ""
    """What messages call it. It replaces a preset's limit of the same name."""
    when: tuple[Condition, ...] = ()
    """It applies only to duties that meet all of these."""
    penalty: Rate | None = None
    """Makes the limit soft: the minutes of cost for each minute, or each one of a count, beyond it."""
    in_repair: bool = True
    """Whether a repair must keep it too."""

    @property
    def title(self) -> str:
        return self.name or f"the limit on {self.measure}"


class BreakRule(Section):
    name: Name
    """What messages call it. It replaces a preset's rule of the same name."""
    counts: Literal["driving", "work"] = "driving"
    """What adds up between full breaks."""
    after_minutes: PositiveMinutes
    """The most that may add up."""
    parts: Annotated[tuple[Parts, ...], Field(min_length=1, max_length=4)]
    """The ways to take a full break. Each lists the least minutes of its parts, in their order."""
    travel_counts: bool = False
    """Any time between spells or in a layover is a part, even if it is spent travelling or away from a canteen."""
    unless: tuple[Condition, ...] = ()
    """The rule is waived for a duty that meets all of these."""
    penalty: Rate | None = None
    """Makes the rule soft: the minutes of cost for each minute beyond it."""


class Premium(Section):
    name: Name
    """It replaces a preset's premium of the same name."""
    measure: _Measured
    """What earns it."""
    above: Amount = 0
    """It is paid on whatever is measured beyond this."""
    rate: Rate
    """The minutes of extra pay for each minute, or each one of a count: 0.5 makes time and a half."""


class UnpaidMeal(Section):
    max_minutes: PositiveMinutes
    """The most break time that goes unpaid in a duty, splits aside."""
    margin_minutes: Minutes = 0
    """Breaks are paid within this time of sign-on and sign-off."""
    meal_minutes: Minutes = 0
    """Nothing goes unpaid unless one break is this long..."""
    meal_margin_minutes: Minutes = 0
    """...without counting its time this near to sign-on and sign-off..."""
    first_break_minutes: Minutes | None = None
    """...and the first break begins within this time on duty."""


class DutyType(Section):
    name: Name
    """The type's name in the tables."""
    limits: tuple[Limit, ...] = ()
    """They hold for this type, as well as those of [crew]."""
    guarantee_minutes: Minutes | None = None
    """Replaces that of [crew]."""
    duty_cost_minutes: Minutes | None = None
    """Replaces that of [crew]."""


class Group(Section):
    name: Name
    """The group's name in the tables."""
    base: Name
    """Where its drivers sign on and off: a depot's id or a stop_id."""
    routes: tuple[Name, ...] = ()
    """The route_ids that they know; all, if none is listed."""
    pools: tuple[Name, ...] = ()
    """The pools whose vehicles they may drive; all, if none is listed."""


class Quota(Section):
    name: Name
    """What messages call it. It replaces a preset's quota of the same name."""
    types: tuple[Name, ...] = ()
    """It counts only duties of these types..."""
    groups: tuple[Name, ...] = ()
    """...and these groups..."""
    when: tuple[Condition, ...] = ()
    """...that meet all of these."""
    min_count: Count | None = None
    """The fewest such duties."""
    max_count: Count | None = None
    """The most such duties."""
    min_share: Share | None = None
    """Their least share of all duties."""
    max_share: Share | None = None
    """Their greatest share of all duties."""
    penalty: Rate | None = None
    """Makes the quota soft: the minutes of cost for each duty beyond it."""

    @model_validator(mode="after")
    def _can_hold(self) -> Self:
        pairs = (self.min_count, self.max_count), (self.min_share, self.max_share)
        if all(bound is None for pair in pairs for bound in pair):
            raise ValueError("it sets no bound; give min_count, max_count, min_share or max_share")
        if any(least is not None and most is not None and least > most for least, most in pairs):
            raise ValueError("its least is above its most; change one of them")
        return self


class Allowance(Section):
    place: Name
    """A depot's id, a stop_id or a station's id."""
    sign_on_minutes: Minutes | None = None
    """Replaces that of [crew] for a duty that begins there."""
    sign_off_minutes: Minutes | None = None
    """Replaces that of [crew] for a duty that ends there."""


class CrewRules(Section):
    presets: tuple[Preset, ...] = Field((), exclude=True)
    """Rule sets to start from. The other settings add to them or replace theirs."""
    method: Literal["columns", "macs-alpha", "macs-beta", "macs-greedy", "macs-random", "tracs"] = "columns"
    """How duties are planned."""
    sign_on_minutes: Minutes = 10
    """Paid time at the base before the first spell."""
    sign_off_minutes: Minutes = 5
    """Paid time at the base after the last spell."""
    changeover_minutes: Minutes = 5
    """The least free time between two spells."""
    max_spells: int = Field(4, ge=1, le=32)
    """The most spells in a duty."""
    max_driving_minutes: PositiveMinutes = 540
    """The most driving in a duty."""
    max_spread_minutes: PositiveMinutes = 720
    """The longest time from sign-on to sign-off."""
    max_stretch_minutes: PositiveMinutes = 300
    """The most driving between breaks."""
    min_break_minutes: Minutes = 30
    """Free time this long is a break."""
    unpaid_break_minutes: Minutes = 60
    """Free time this long is not paid, and splits the duty."""
    guarantee_minutes: Minutes = 360
    """The least pay for a duty."""
    duty_cost_minutes: Minutes = 60
    """What each duty costs beyond its pay."""
    layover_counts_as: Literal["driving", "work", "free"] = "driving"
    """What it is to stay with a standing vehicle."""
    attend_layovers: bool = True
    """A plan gives a vehicle a driver while it stands away from its depot, and not only while it moves."""
    breaks_count_as_work: bool = True
    """Whether a paid break is work."""
    splits_count_as_breaks: bool = True
    """Whether the measures of breaks include splits."""
    split_pay_minutes: Minutes = 0
    """Of each split, this much is paid all the same..."""
    split_pay_share: Share = 0
    """...or this share of it, if that is more."""
    min_rest_minutes: Minutes = 0
    """The least time from a standby's last sign-off to the next sign-on."""
    return_to_base: bool = True
    """Duties begin and end at their base, and not wherever their work does."""
    canteens: tuple[Name, ...] = ()
    """The depots, stops or stations where free time can be a break; everywhere, if none is listed."""
    break_before_travel: bool = False
    """Between spells a driver rests first and then travels, and not the other way round."""
    uncovered_cost_minutes: Rate | None = None
    """Makes cover soft: a plan may leave a piece of work without a driver, at this cost."""
    keep_bonus_minutes: Minutes = 15
    """A duty of the plan given as --start is kept unless changing it saves more than this."""
    limits: tuple[Limit, ...] = ()
    breaks: tuple[BreakRule, ...] = ()
    premiums: tuple[Premium, ...] = ()
    unpaid_meals: tuple[UnpaidMeal, ...] = ()
    types: tuple[DutyType, ...] = ()
    groups: Annotated[tuple[Group, ...], Field(max_length=62)] = ()
    quotas: Annotated[tuple[Quota, ...], Field(max_length=62)] = ()
    allowances: tuple[Allowance, ...] = ()

    @model_validator(mode="wrap")
    @classmethod
    def _expand_presets(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """A plan stores the rules themselves, so that it keeps its meaning when a preset is corrected.

        The user's own settings are validated first and alone, so that an error numbers their tables as they do.
        """
        own = validate(given)
        if not own.presets:
            return own
        return validate(merged(cls(**combined(own.presets)).stated(), own.stated() | {"presets": ()}))

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for kind in ("limits", "breaks", "premiums", "types", "groups", "quotas"):
            require_distinct(f"[[crew.{kind}]]", (entry.name for entry in getattr(self, kind) if entry.name))
        require_distinct("[[crew.allowances]]", (allowance.place for allowance in self.allowances), "place")
        for quota in self.quotas:
            for kind in ("types", "groups"):
                known = [entry.name for entry in getattr(self, kind)]
                for name in getattr(quota, kind):
                    if name not in known:
                        hint = did_you_mean(name, known)
                        raise ValueError(f"quota {quota.name!r} names {name!r}, which is not in [[crew.{kind}]].{hint}")
        return self

    def type_named(self, name: str) -> DutyType:
        """A duty with no type, or an unknown one, has the rules of [crew] alone."""
        return next((kind for kind in self.types if kind.name == name), _UNTYPED)

    def guarantee(self, type_name: str) -> int:
        own = self.type_named(type_name).guarantee_minutes
        return self.guarantee_minutes if own is None else own

    def duty_cost(self, type_name: str) -> int:
        own = self.type_named(type_name).duty_cost_minutes
        return self.duty_cost_minutes if own is None else own


_UNTYPED = DutyType(name="untyped")
