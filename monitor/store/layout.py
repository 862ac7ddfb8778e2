"""The store's MessagePack records and daily pages, field by field.

Each class says how the program's class of the same name is stored. A new field needs a default
here, for the stores that lack it. If the program renames a field, rename it here too and keep the
stored name with `msgspec.field(name=...)`. Any other change needs a step in `schema`.
"""

from typing import Any, Literal

import msgspec
import numpy as np

from monitor.arrays import Floats
from monitor.codec import Layout, layout_of
from monitor.results import GAUGE_FIGURES, SEA_FIGURES
from monitor.utc import FOREVER

# The rows of a daily page, each of 48 little-endian single-precision numbers.
GAUGE_PAGE = (
    *("valid_s", "rainflow", "wave", "narrow_band", "wave_std_mpa", "fz_hz", "std_mpa", "mean_mpa"),
    *("dynamic_max_mpa", "dynamic_min_mpa", "max_mpa", "min_mpa", "invalid_samples", "slams"),
)
SEA_PAGE = (
    *("duration_s", "hs_m", "tp_s", "tz_s", "wave_heading_deg", "speed_kn", "lat", "lon"),
    *("manoeuvred", "encounter_hz"),
)

# A block has the columns that the steps in `schema` give it.
GaugeBlock: Any = layout_of(
    "GaugeBlock",
    [
        ("gauge", str),
        ("start", int),
        *((f.name, f.type | None, None) for f in GAUGE_FIGURES.values()),
    ],
)
SeaBlock: Any = layout_of(
    "SeaBlock", [("start", int), *((f.name, f.type | None, None) for f in SEA_FIGURES.values())]
)


# The journal's messages.
class StrainBatch(Layout, tag="strain"):
    time: float
    rate_hz: float
    channels: dict[str, Floats]
    stream: str | None
    index: int
    received: float | None = None


class ElevationBatch(Layout, tag="elevation"):
    time: float
    rate_hz: float
    elevation: Floats


class WaveReport(Layout, tag="wave"):
    time: float
    hs_m: float
    tp_s: float | None
    tz_s: float | None
    directions_deg: tuple[float, ...]
    energy: tuple[float, ...]
    reference: Literal["bow", "north"]


class NavFix(Layout, tag="nav"):
    time: float
    lat: float | None
    lon: float | None
    speed_kn: float | None
    heading_deg: float | None


class VoyageEvent(Layout, tag="voyage"):
    time: float
    event: Literal["departure", "arrival"]
    id: str | None
    group: str | None
    loading: str | None


class LoadingMoment(Layout, tag="loading"):
    time: float
    moment_knm: tuple[float, ...]
    x_m: tuple[float, ...]


class Memo(Layout, tag="memo"):
    key: str
    content: bytes


class Rejection(Layout, tag="rejection"):
    reason: str


Report = WaveReport | NavFix | VoyageEvent | LoadingMoment
Message = StrainBatch | ElevationBatch | Report | Rejection | Memo


# The settings, in the checkpoint and in requests.
class Screening(Layout):
    lowest: float
    highest: float
    frozen_s: float
    sentinels: tuple[float, ...]
    harmless_mpa: float = 0.5


class Source(Layout):
    gauge: str
    channel: str
    mpa_per_unit: float
    weight: float
    screening: Screening | None
    unit: Literal["microstrain", "strain", "MPa", "nm", "degC", "m/s2", "g", "deg", "rad"]
    offset: float
    hold_s: float


class SNCurve(Layout):
    log_a: float
    m: float
    m2: float | None
    log_a2: float | None
    knee_cycles: float
    thickness_exponent: float | None


class WaveResponse(Layout):
    heading_deg: tuple[float, ...]
    mpa_per_m: tuple[float, ...]


class Basis(Layout):
    sn_curve: SNCurve
    scf: float
    thickness_mm: float | None
    wave_response: WaveResponse | None
    wave_cutoff_hz: float


class GaugeSettings(Layout):
    id: str
    sources: tuple[Source, ...]
    basis: Basis
    rate_hz: float | None
    prior_damage: float
    slam_mpa: float


class Design(Layout):
    life_years: float
    allowable_damage: float
    log_variance: float


class Settings(Layout):
    vessel: str
    design: Design
    gauges: tuple[GaugeSettings, ...]
    motions: tuple[GaugeSettings, ...] = ()


# The checkpoint.
class Intervals(Layout):
    starts: list[float]
    ends: list[float]
    forgotten: float


class Piece(Layout):
    time: float
    rate_hz: float
    values: Floats
    stream: str | None
    index: int
    arrival: int
    received: float | None = None


class Jump(Layout):
    left: float
    landed: float
    counted: bool
    smooth: bool
    room_s: float


class Cursor(Layout):
    id: int
    end: float
    tail: Floats
    stream: str | None
    next_index: int
    arrival: int
    samples: int
    clock_step_s: float
    distrusted: bool = False
    late_s: float | None = None
    jumps: list[Jump] = []
    fills_gap: bool = False
    takes_over: bool = False
    doubted_until: int = 0
    sweep: tuple[int, float] = (0, 0.0)


class Remembered(Layout):
    rows: Floats = msgspec.field(default_factory=lambda: np.empty((0, 5)))
    counted_s: float = 0.0
    sweeps: int = 0
    rate_hz: float = 0.0


class Counter(Layout):
    stream: str
    rate_hz: float
    end: float
    index: int
    matches: dict[int, int]


class Repeats(Layout):
    remembered: Remembered = msgspec.field(default_factory=Remembered)
    displaced: Intervals = msgspec.field(default_factory=lambda: Intervals([], [], 0.0))
    given: Intervals = msgspec.field(default_factory=lambda: Intervals([], [], 0.0))
    in_doubt: list[Piece] = []
    alone_s: float = 0.0
    repeating: tuple[int, float] | None = None
    counter: Counter | None = None
    steps: int = 0
    dropped: int = 0


class ClockFault(Layout):
    error_s: float
    until: float
    lasted_s: float | None


class Sequencer(Layout):
    covered: Intervals
    streams: dict[str, Intervals]
    cursors: list[Cursor]
    held: list[Piece]
    jittery: bool
    arrivals: int
    duplicates: int
    strays: int
    repeats: Repeats = msgspec.field(default_factory=Repeats)
    clock_fault: ClockFault | None = None
    began: float = -FOREVER
    brought: Intervals = msgspec.field(default_factory=lambda: Intervals([], [], 0.0))


class Channel(Layout):
    state: Floats
    undecided: Floats
    ahead: Floats
    held: tuple[float, float]
    marks: Floats = msgspec.field(default_factory=lambda: np.empty(0))


class Screen(Layout):
    channels: list[Channel]


class Residual(Layout):
    buffer: Floats
    size: int


class CycleHistogram(Layout):
    bins: Floats


class Count(Layout):
    residual: Residual
    cycles: CycleHistogram
    closed: float
    booked: Floats
    own: Residual | None = None


class OpenBlock(Layout):
    start: int
    thirds: Floats
    received: int
    slams: int
    peak_times: list[float]
    clipped: int = 0
    span_s: tuple[float, float] = (0.0, 1800.0)
    windows: Floats | None = None


class OffsetJump(Layout):
    time: float
    size_mpa: float
    shifts: list[float]


class SpectrumMeter(Layout):
    factor: int = 0
    state: Floats = msgspec.field(default_factory=lambda: np.zeros(7))
    window: Floats = msgspec.field(default_factory=lambda: np.zeros(512))
    power: Floats = msgspec.field(default_factory=lambda: np.zeros(257))
    windows: int = 0


class StressSpectrum(Layout):
    step_hz: float
    density: Floats


class Spectra(Layout):
    latest: StressSpectrum | None = None
    mean: StressSpectrum | None = None
    blocks: int = 0
    modes_hz: list[float | None] = []
    mode_hz: float | None = None


class Segment(Layout):
    rate_hz: float
    screen: Screen
    filters: Floats
    total: Count
    wave: Count
    block: OpenBlock | None
    closed_until: float
    time: float
    last_valid_time: float | None
    recent: list[GaugeBlock]
    slam_times: list[float]
    spectrum: SpectrumMeter = msgspec.field(default_factory=SpectrumMeter)
    last_clipped_time: float | None = None
    last_jump: OffsetJump | None = None
    chain: int = 0
    is_late: bool = False


class LoadClimate(Layout):
    sums: Floats
    duration_s: float


class Zeroing(Layout):
    time: float
    before_mpa: float
    read_mpa: float


class Record(Layout):
    samples: int
    invalid_samples: int
    valid_s: float
    invalid_s: float
    faults: Floats
    rainflow: float
    filtered_rainflow: float | None
    wave: float
    narrow_band: float
    slams: int
    wave_model: float | None
    cycles: CycleHistogram
    wave_cycles: CycleHistogram
    peaks: Floats
    dynamic_extremes_mpa: tuple[float, float]
    climate: LoadClimate
    zero_mpa: float
    closed: list[GaugeBlock]
    spectra: Spectra = msgspec.field(default_factory=Spectra)
    last_jump: OffsetJump | None = None
    zeroings: list[Zeroing] = []


class BlockMove(Layout):
    gauge: str
    starts: dict[int, int]
    by_s: float


class Lag(Layout):
    behind_s: float = 0.0
    since: float = 0.0
    until: float = 0.0
    slack_s: float = 0.0


class Edit(Layout):
    id: str
    sensor: str
    first: float
    last: float
    factor: float
    imports: int
    undone: bool


class FormerSources(Layout):
    until: float
    sources: tuple[Source, ...]
    replaced: bool
    chain: int


class Past(Layout):
    edits: list[Edit] = []
    former: list[FormerSources] = []
    chains: int = 0
    joined: dict[int, int] = {}
    adjustment: bytes = b""
    climate: LoadClimate | None = None
    unplaced: GaugeBlock | None = None


class Gauge(Layout):
    settings: GaugeSettings
    since: float
    retired_at: float | None
    sequencer: Sequencer
    segments: dict[int, Segment]
    record: Record
    moves: list[BlockMove] = []
    lag: Lag = msgspec.field(default_factory=Lag)
    past: Past = msgspec.field(default_factory=Past)


class MotionBlock(Layout):
    unit: str
    valid_s: float
    mean: float
    rms: float
    lowest: float
    highest: float
    period_s: float | None
    slams: int | None


class OpenSeaBlock(Layout):
    start: int
    first: float
    last: float
    waves: dict[int, WaveReport]
    elevation: tuple[float, float, float]
    minutes: Floats
    seconds: bytearray
    booked: dict[str, float]
    motions: dict[str, MotionBlock] = {}


class SeaLog(Layout):
    open: dict[int, OpenSeaBlock] = msgspec.field(name="drafts")
    changed: set[int]
    seen: Intervals
    settled: Intervals
    report_times: list[float]


class Latest(Layout):
    reports: dict[str, Report]


class Closed(Layout):
    gauges: list[GaugeBlock]
    sea: list[SeaBlock]
    voyages: list[VoyageEvent]
    moves: list[BlockMove] = []


class Rename(Layout):
    old: str
    new: str


class Engine(Layout):
    vessel: str
    design: Design
    gauges: dict[str, Gauge]
    surface: Gauge
    sea: SeaLog
    blocks: Intervals
    latest: Latest
    rejections: dict[str, int]
    closed: Closed
    renames: list[Rename] = []
    former_vessels: list[str] = []
    motions: dict[str, Gauge] = {}
    usual_means: dict[str, float] = {}
    memos: dict[str, bytes] = {}


# The alarm board and its log.
class Alarm(Layout):
    id: int
    kind: str
    gauge: str | None
    level: Literal["warning", "alarm"]
    state: Literal["raised", "acknowledged", "returned", "normal"]
    text: str
    since: float
    worst: float | bool  # format 1 has `true` for a failed sensor
    silenced_until: float | None
    missed: tuple[float, str] | None

    def __post_init__(self) -> None:
        self.worst = float(self.worst)


class Override(Layout):
    in_harbour: bool


class Seen(Layout):
    key: tuple[str, str | None]
    level: Literal["warning", "alarm"]
    worst: float
    time: float


class Board(Layout):
    alarms: list[Alarm]
    last_id: int
    judged_until: float | None
    override: Override | None
    seen: list[Seen] = []


# What the ship knows of the shore. `particulars` is in the link's own format.
class LinkState(Layout):
    particulars: bytes
    confirmed: int
    epoch: str | None
    former_epochs: list[str]
    store: str = ""
    marks: list[int] = msgspec.field(default_factory=lambda: [0])
    parent: tuple[str, int] | None = None
    merged: dict[str, int] = {}
    conflict: Literal["behind", "shared"] | None = None
