"""What the release wrote must give the figures that the release read from it."""

import math
from fnmatch import fnmatchcase

import pytest

from tests.parts import until
from tests.released import reading

ABOARD = ("checkpoint", "store", "continued")
EXTREMES = ("next_hour", "return_levels/*")
# Figures that have been corrected since the release, and so are only checked to be present.
# Each is a pattern for a path as a failure prints it, such as "*/status/gauges/*/budget_ratio".
CORRECTED = (
    # It says when it has taken an unknown direction for head seas.
    "store/why/gauges/port/notes",
    # It shows the estimate that the totals have.
    "*/metrics/hull_forecast_gap_damage_estimate_ratio/*",
    # The wave model uses a measured Tz, and these two blocks have no Tp.
    "*/blocks/*/2020-01-06T11:[03]0:00Z/damage_wave_model",
    *(f"{aboard}/status/gauges/*/damage/wave_model" for aboard in ABOARD),
    # The release had two estimates for gaps. These figures rest on the one that is left.
    *(
        f"{aboard}/status/gauges/*/{key}"
        for aboard in ABOARD
        for key in ("gaps/[ew]*", "damage_per_year", "budget_ratio", "remaining_life_years")
    ),
    *(f"*/period/gauges/*/{key}" for key in ("gap_estimate", "budget_ratio")),
    *(f"*/life/gauges/*/{key}" for key in ("damage", "gap_damage", "years/*/*")),
    *(f"*/life/gauges/*/{key}" for key in ("target_date", "years_to_target")),
    *(
        f"store/route/{key}"
        for key in ("prior_damage", "routes/0/years/*/*", "routes/0/life_years/*")
    ),
    "store/response/gap_damage",
    # A voyage's gaps are those of its blocks, as in its report. The last voyage ends within a
    # block, and the bow gauge was fitted during the second.
    *(f"*/life/gauges/*/voyages/3/{key}" for key in ("coverage", "estimated_damage")),
    *(f"continued/life/gauges/*/{key}" for key in ("cov_squared", "groups/*/*_damage")),
    *(f"*/life/gauges/bow/{key}" for key in ("cov_squared", "groups/*/*", "notes")),
    *(f"*/life/gauges/bow/voyages/1/{key}" for key in ("counted", "estimated_damage")),
    "*/report/Summary/?/[45]",
    "*/report/Forecast, for port/*/[1-4]",
    # The release took a flicker of the last digit for spikes here, which moved the chart's mean.
    "continued/events/hatch/events/8/stress_mpa",
    # Time that one gauge missed is filled from the gauges that measured it.
    *(f"{aboard}/life/gauges/*/voyages/[02]/estimated_damage" for aboard in ABOARD),
    *(f"store/life/gauges/*/{key}" for key in ("cov_squared", "groups/winter/*_damage")),
    # The extremes allow for whipping. The released levels are still checked, as `hermite`.
    *(f"{aboard}/status/gauges/*/{key}/m??" for aboard in ABOARD for key in EXTREMES),
    "*/extremes/gauges/*/notes",
    # The fitted wave model allows for speed, and returns to its table away from what was sailed.
    *(f"store/response/{key}" for key in ("fitted_mpa_per_m/*", "scatter", "agreement/ratio")),
    "store/response/recent/modelled_std_mpa/*",
    *(f"store/profile/loadings/*/{key}" for key in ("damage", "yield_index")),
    "store/profile/forecast/[cdr]*",
    "store/profile/forecast/exceedance_mpa/*",
    *(
        f"store/route/routes/0/{key}/*"
        for key in ("analytic", "simulated", "percentiles", "per_year")
    ),
    *(f"*/voyage/gauges/*/{key}" for key in ("gap_estimate", "budget_ratio")),
    "*/report/Voyages, at port/?/6",
    # A record of a few days shows no bare remaining life, and its forecast has only ranges.
    "*/report/The whole record, up to */?/5",
    "*/report/Forecast, for port",
    "store/profile/notes",
)
# Compiled and vectorised sums differ in their last digits from one processor to another.
TOLERANCE = 1e-9


def differences(released, found, path, corrected=CORRECTED):
    """A later version may add keys, but not drop one or change the length of a list."""
    if isinstance(released, list) and released == found:  # spares walking the raw samples
        return
    if any(fnmatchcase(path, pattern) for pattern in corrected):
        return
    if isinstance(released, dict) and isinstance(found, dict):
        if "DataChannelID" in released:
            released, found = by_channel(released), by_channel(found)
        for key, each in released.items():
            if key in found:
                yield from differences(each, found[key], f"{path}/{key}", corrected)
            else:
                yield f"{path}/{key} is missing"
    elif isinstance(released, list) and isinstance(found, list):
        if len(found) != len(released):
            yield f"{path} has {len(found)} items, and had {len(released)}"
        for index, pair in enumerate(zip(released, found, strict=False)):
            yield from differences(*pair, f"{path}/{index}", corrected)
    elif not agree(released, found):
        yield f"{path} is {found!r:.200}, and was {released!r:.200}"


def by_channel(table):
    """An ISO 19848 table names its columns, so a later version may add some."""
    names, rows = table["DataChannelID"], table["DataSet"]
    assert table["NumberOfDataChannel"] == len(names)
    return {"NumberOfDataSet": table["NumberOfDataSet"]} | {
        name: [[row["TimeStamp"], row["Value"][i], row["Quality"][i]] for row in rows]
        for i, name in enumerate(names)
    }


def agree(released, found):
    if {type(released), type(found)} not in ({float}, {float, int}):
        return type(released) is type(found) and released == found
    # A Unix time is so large that the relative tolerance would let a whole second pass.
    close = math.isclose(released, found, rel_tol=TOLERANCE)
    return close and not (1.5e9 < released < 1.6e9 and abs(released - found) > 1e-3)


@pytest.mark.parametrize("name", reading.READINGS)
def test_every_figure_is_as_released(name, tmp_path, hullmon, stack):
    found = reading.READINGS[name](tmp_path, hullmon, stack)
    released = reading.load(f"figures-{name}")
    wrong = list(differences(released, found, name))
    assert not wrong, "\n".join([f"{len(wrong)} figures differ:", *wrong[:100]])
    for gauge, was in released["status"]["gauges"].items() if name in ABOARD else ():
        levels = found["status"]["gauges"][gauge]["return_levels"]
        hermite = {years: level["hermite"] for years, level in levels.items()}
        assert not list(differences(was["return_levels"], hermite, gauge))


def test_the_link_carries_on_with_released_answers(tmp_path, broker, stack):
    """The answers bear the serial after the store's last, so they fit only if that is kept."""
    answers = reading.payloads("down")
    shore = stack.enter_context(reading.link_client(broker, "up"))
    ship = stack.enter_context(reading.new_ship(tmp_path / "ship", broker, retry_s=2))
    shore.heard.get(timeout=60)

    def link():
        return ship.json("/api/status")["shore"]

    shore.send("down", answers["from-former-shore"])
    shore.send("down", answers["refusal"])
    until(lambda: "a synthetic refusal" in ship.log, "the refusal", 20)
    assert link()["answered_at"] is None
    assert 0 < link()["backlog"] < 100
    shore.send("down", answers["from-new-shore"])
    until(lambda: link()["backlog"] > 100, "the whole record to be queued again", 20)


@pytest.mark.parametrize(
    ("found", "wrong"),
    [
        ({"a": [1e-20 * (1 + 1e-12), None], "b": {"c": 1}, "new": 2}, []),
        ({"a": [1.00001e-20, 0.0], "b": {"c": True}}, ["/a/0", "/a/1", "/b/c"]),
        ({"a": [math.nan], "b": {}}, ["/a", "/a/0", "/b/c"]),
        ({"a": [1e-20, None], "b": None}, ["/b"]),
    ],
)
def test_the_comparison(found, wrong):
    def paths(corrected):
        lines = differences({"a": [1e-20, None], "b": {"c": 1}}, found, "", corrected)
        return [line.split()[0] for line in lines]

    assert paths(()) == wrong
    assert paths(["/a/*"]) == [path for path in wrong if not path.startswith("/a/")]
