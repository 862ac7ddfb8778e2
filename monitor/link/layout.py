"""A packet's parts, field by field, with the digits that each figure is sent with.

Each class says how the program's class of the same name is sent, and kept in the fleet database. A
new field needs a default here, and an older shore passes over it. If the program renames a field,
keep the sent name with `msgspec.field(name=...)`. Any other change needs a new version in `wire`.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from msgspec import Meta, field

from monitor.codec import Layout, layout_of
from monitor.results import ABOARD_ONLY, EXACT, GAUGE_FIGURES, SEA_FIGURES, STRESS, TIME, Figure
from monitor.utc import YEAR_S

# The bounds are what a database and a calendar can take. A plain float has the usual digits.
_EARLIEST, _LATEST = -int(YEAR_S), int(8000 * YEAR_S)
Count = Annotated[int, Meta(ge=0, lt=2**62)]
Whole = Annotated[int, Meta(ge=-(2**63), le=2**63 - 1)]
Start = Annotated[int, Meta(gt=_EARLIEST, lt=_LATEST)]
Time = Annotated[float, Meta(gt=_EARLIEST, lt=_LATEST, extra={"digits": TIME})]
Seconds = Annotated[float, Meta(extra={"digits": TIME})]
Stress = Annotated[float, Meta(extra={"digits": STRESS})]
Rough = Annotated[float, Meta(extra={"digits": 3})]
Interval = tuple[Rough, Rough]
Exact = Annotated[float, Meta(extra={"digits": EXACT})]
Health = Literal["ok", "degraded", "faulty", "silent", "no_data", "retired"]


def _fields(figures: Mapping[str, Figure]) -> list[tuple[Any, ...]]:
    """A block is sent as the table of figures says."""
    sent = (each for each in figures.values() if each.digits != ABOARD_ONLY)
    return [(each.name, _type(each) | None, None) for each in sent]


def _type(figure: Figure) -> Any:
    if figure.type is float:
        return Annotated[float, Meta(extra={"digits": figure.digits})]
    return Count if figure.type is int else figure.type


GaugeBlock: Any = layout_of(
    "GaugeBlock", [("gauge", str), ("start", Start), *_fields(GAUGE_FIGURES)]
)
SeaBlock: Any = layout_of("SeaBlock", [("start", Start), *_fields(SEA_FIGURES)])


class Damage(Layout):
    rainflow: Exact | None
    narrow_band: Exact | None
    wave_model: Exact | None
    wave: float | None
    vibration: float | None
    prior: Exact
    rainflow_rychlik: float | None
    rainflow_repeated: float | None


class GapEstimate(Layout):
    missing_s: Seconds
    wave_model_s: Seconds
    estimated_damage: float | None
    other_gauges_s: Seconds = 0.0


class Extreme(Layout):
    max: Stress | None = None
    min: Stress | None = None


class Estimate(Extreme):
    max_interval: Interval | None = None
    min_interval: Interval | None = None


class ReturnLevel(Estimate):
    """The plain Hermite level stays aboard."""


class Crack(Layout):
    found: Time
    found_mm: float
    depth_mm: Rough
    depth_interval_mm: Interval
    through_probability: Rough
    damage_to_through: Rough
    damage_to_through_interval: Interval
    years_to_through: Rough | None
    years_to_through_interval: Interval | None
    rough: bool
    explained: bool


class WeldTotals(Layout):
    damage: float | None = None
    safety_index: float | None = None
    renewed: Time | None = None
    inspected: Time | None = None
    crack: Crack | None = None
    damage_to_target: Stress | None = field(name="left", default=None)


class GaugeTotals(Layout):
    health: Health
    samples: Whole
    invalid_samples: Whole
    duplicate_samples: Whole
    faults: dict[str, Whole]
    measured_s: Seconds
    coverage: float | None
    last_sample_time: Time | None
    damage: Damage
    gaps: GapEstimate
    safety_index: Exact | None
    failure_probability: float | None
    damage_per_year: float | None
    budget_ratio: float | None
    recent_budget_ratio: float | None
    remaining_life_years: float | None
    still_water_mpa: Stress | None
    largest_seen: Extreme
    next_hour: Estimate
    return_levels: dict[str, ReturnLevel]
    slams: Whole | None
    recent_slams: Whole | None
    latest_figures: dict[str, float] = {}
    warnings: dict[str, str] = {}
    extremes_are_lower_bounds: bool = False
    gain: Rough | None = None
    mode_hz: Rough | None = None
    clock_error_s: Seconds | None = None
    record_is_representative: bool | None = None
    record_lacks: str | None = None
    damage_per_year_interval: Interval | None = None
    remaining_life_interval_years: Interval | None = None
    updated_weld: WeldTotals | None = field(name="weld", default=None)


class CurrentConditions(Layout):
    in_harbour: bool = False
    hs_m: float | None = None
    tp_s: float | None = None
    tz_s: float | None = None
    wave_heading_deg: float | None = None
    speed_kn: float | None = None
    heading_deg: float | None = None


class MotionBlock(Layout):
    unit: str
    valid_s: Stress
    mean: Stress
    rms: Stress
    lowest: Stress
    highest: Stress
    period_s: Stress | None = None
    slams: Count | None = None


class MotionTotals(Layout):
    health: Health
    recent: MotionBlock | None = None
    slams: Count | None = None
    recent_slams: Count | None = None


class Totals(Layout):
    """The comparison with the loading computer stays aboard."""

    vessel: str
    time: Time | None
    blocks: Whole
    rejected_messages: dict[str, Whole]
    sea: SeaBlock | None
    present: CurrentConditions
    gauges: dict[str, GaugeTotals]
    motions: dict[str, MotionTotals] = {}


class PlanStep(Layout):
    time: Time
    action: str
    at_docking: bool = False


class ForecastSummary(Layout):
    voyages: int = 0
    safety_index: dict[str, float] = {}
    target_time: Time | None = None
    gap_damage: float | None = None
    radar_agreement: float | None = None
    largest_mpa: dict[str, dict[str, Stress]] = {}
    factors: dict[str, float | None] = {}
    profile_damage: float | None = None
    steps: list[PlanStep] | None = None
    entries: Count = 0


class Alarm(Layout):
    id: int
    kind: str
    gauge: str | None
    level: Literal["warning", "alarm"]
    state: Literal["raised", "acknowledged", "returned", "normal"]
    text: str
    since: Time
    worst: float | bool  # older ships send `true` for a failed sensor
    silenced_until: Time | None = None
    missed: tuple[float, str] | None = None

    def __post_init__(self) -> None:
        self.worst = float(self.worst)


class Change(Layout):
    time: Time
    record_time: Time | None
    event: Literal["raised", "lowered", "cleared", "acknowledged", "silenced", "unsilenced"]
    alarm: Alarm
    user: str | None = None
    note: str | None = None


class VoyageEvent(Layout, tag="voyage"):
    time: Time
    event: Literal["departure", "arrival"]
    id: str | None = None
    group: str | None = None
    loading: str | None = None


class AuditEntry(Layout):
    """The fleet database knows an entry by the checksum of these fields, so they never change."""

    time: Time
    record_time: Seconds | None
    user: str
    action: str
    gauge: str | None
    detail: str
    note: str | None


class SNCurve(Layout):
    log_a: Exact
    m: Exact
    m2: Exact | None = None
    log_a2: Exact | None = None
    knee_cycles: Exact = 1e7
    thickness_exponent: Exact | None = None


class WaveResponse(Layout):
    heading_deg: tuple[Exact, ...]
    mpa_per_m: tuple[Exact, ...]


class Basis(Layout):
    sn_curve: SNCurve
    scf: Exact = 1.0
    thickness_mm: Exact | None = None
    wave_response: WaveResponse | None = None
    wave_cutoff_hz: Exact = 0.4


class Design(Layout):
    life_years: Exact
    allowable_damage: Exact
    log_variance: Exact


class ReportedGauge(Layout):
    basis: Basis
    sources: str
    limits: tuple[Exact, Exact] | None = None


class InspectionSettings(Layout):
    dockings: list[Exact]
    docking_interval_years: Exact
    conditions: Literal["good", "normal", "poor"]
    flaw_mm: Exact
    paris_a: Exact
    length_per_depth: Exact
    sizing_error: Exact
    curves: dict[str, dict[str, tuple[Exact, Exact]]]


class ReportedSettings(Layout):
    design: Design
    target_index: Exact
    radar_gain: Exact
    gauges: dict[str, ReportedGauge]
    motion_limits: dict[str, float] = {}
    given_inspection: InspectionSettings | None = None
    series: str | None = None


class Edit(Layout):
    id: str
    sensor: str
    first: Exact
    last: Exact
    factor: Exact
    imports: Count
    undone: bool


class Zeroing(Layout):
    time: Exact
    before_mpa: Exact
    read_mpa: Exact


class GaugePast(Layout):
    edits: list[Edit]
    zeroings: list[Zeroing]
    zero_mpa: Exact
    replacements: list[Exact]
    since: Exact
    retired_at: Exact | None


class GaugeResidual(Layout):
    time: Exact
    total: list[Exact]
    wave: list[Stress]
    shift_mpa: Exact
    open_block: GaugeBlock | None


class Bins(Layout):
    first: Count
    counts: list[Count]
    sizes: list[Count]
    cubes: Exact


class GaugeCycles(Layout):
    time: Time
    total: Bins
    wave: Bins
    highs: Bins
    lows: Bins


class Rename(Layout):
    old: str
    new: str


class Origin(Layout, omit_defaults=True):
    store: Annotated[str, Meta(pattern=r"^\w{1,64}$")]
    follows: Count = 0
    is_marked: bool = False
    merged: dict[str, Count] = {}
    renames: list[Rename] = []


class Wanted(Layout):
    part: str
    record: str
    after: Annotated[int, Meta(ge=-(2**62), lt=2**62)]
    most: Count
    known: tuple[str, Count] | None


class KeptRecord(Layout):
    key: str
    store: str | None
    epoch: str
    mark: Count
    is_shared: bool
    span: tuple[int, int]
    renames: list[Rename]


class Page(Layout):
    after: int | None
    records: list[KeptRecord]


class Packet(Layout):
    serial: Count
    confirmed: Count = 0
    backlog: Count = 0
    totals: Totals | None = None
    outlooks: dict[str, ForecastSummary] | None = None
    alarms: list[Alarm] | None = None
    particulars: ReportedSettings | None = None
    changes: list[Change] = []
    voyages: list[VoyageEvent] = []
    corrections: list[AuditEntry] = []
    seas: list[SeaBlock] = []
    blocks: list[GaugeBlock] = []
    origin: Origin | None = None
    originals: list[GaugeBlock] = []
    withdrawn: list[Time] = []
    pasts: dict[str, GaugePast] = {}
    residuals: dict[str, GaugeResidual] = {}
    cycles: dict[str, GaugeCycles] = {}
    wants: Wanted | None = None
    page: Page | None = None


class Rival(Layout, forbid_unknown_fields=False):
    epoch: str
    mark: Count
    time: float
    samples: int
    damage: float
    newest: tuple[int, str, float] | None
    corrected: float | None


class Answer(Layout, omit_defaults=True, forbid_unknown_fields=False):
    serial: Count = 0
    highest: Count = 0
    epoch: str = ""
    refusal: str | None = None
    call: bool = False
    mark: Count = 0
    renames: Count = 0
    conflict: Literal["behind", "shared"] | None = None
    rival: Rival | None = None
