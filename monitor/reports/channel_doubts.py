"""What looks wrong with a channel that has been heard for a few seconds."""

from collections.abc import Iterator

from monitor.config import ChannelConfig
from monitor.instruments import BadMessage, HeardChannel, factor_of, known_unit
from monitor.read_options import Unit
from monitor.text import offset
from monitor.utc import HOUR_S

_CLOCK_S = 10.0
_WAVELENGTHS_NM = 1450, 1650
# Beyond these, no gauge reads; and none stays under the last, even in harbour.
_MOST_MPA, _MOST_STRAIN, _LEAST_MICROSTRAIN = 400.0, 0.01, 0.01


def likely_unit(heard: HeardChannel) -> Unit:
    """Of a channel that nothing else is known of."""
    if stated := known_unit(heard.unit):
        return stated[0]
    return "strain" if 0 < _size(heard) < _MOST_STRAIN else "microstrain"


def _size(heard: HeardChannel) -> float:
    return max(heard.highest, -heard.lowest) if heard.valid else 0.0


def _other_unit(heard: HeardChannel, unit: Unit) -> str | None:
    """The first that its values suggest in the place of `unit`."""
    size, mean = _size(heard), heard.total / heard.valid
    shortest, longest = _WAVELENGTHS_NM
    is_grating = shortest < heard.lowest and heard.highest < min(heard.lowest + 2, longest)
    signs = {
        "microstrain": {"strain": 0 < size < _LEAST_MICROSTRAIN, "nm": is_grating},
        "strain": {"nm": is_grating, "microstrain": size > _MOST_STRAIN},
        "MPa": {
            "strain": 0 < size < _MOST_STRAIN,
            "Pa or kPa": size > 1e4,
            "nm": is_grating,
            "microstrain": size > _MOST_MPA,
        },
        "nm": {"another unit": not 400 < mean < 3000},
        "degC": {"kelvin": mean > 200},
        "m/s2": {"g": abs(abs(mean) - 1) < 0.1},
        "g": {"m/s2": abs(mean) > 3},
        "rad": {"deg": size > 1},
    }
    return next((other for other, is_shown in signs.get(unit, {}).items() if is_shown), None)


def unit_doubt(heard: HeardChannel, channel: ChannelConfig) -> str | None:
    try:
        factor = factor_of(channel, heard.unit)
    except BadMessage as error:
        return str(error)
    if (stated := known_unit(heard.unit)) and stated[0] != channel.unit:
        return f"its unit is {heard.unit!r}, not {channel.unit} as configured; it is converted"
    if factor != 1:
        return None
    if not heard.valid:
        return "it has no valid value"
    if seems := _other_unit(heard, channel.unit):
        suggests = f"values of about {_size(heard):.3g} suggest {seems}, not {channel.unit}"
        return f"its unit looks wrong: {suggests}"
    if channel.role == "gauge" and heard.valid > 10 and heard.lowest == heard.highest:
        return "its value never changes"
    return None


def rate_doubts(heard: HeardChannel, channel: ChannelConfig) -> Iterator[str]:
    rate_hz, measured = heard.stated_hz or heard.measured_hz, heard.measured_hz
    if heard.is_array and not (heard.stated_hz or channel.rate_hz):
        yield "it comes as arrays, so it needs its rate_hz in the config"
    if channel.role == "temperature":
        return
    if rate_hz and channel.rate_hz and abs(rate_hz / channel.rate_hz - 1) > heard.rate_error:
        yield f"its rate is {rate_hz:.4g} Hz, but the config says {channel.rate_hz:g} Hz"
    elif rate_hz and measured and abs(measured / rate_hz - 1) > 0.1:
        yield f"its messages state {rate_hz:.4g} Hz, but their times give {measured:.4g} Hz"


def clock_doubt(offset_s: float | None, *, has_no_zone: bool) -> str | None:
    if offset_s is None or abs(offset_s) < _CLOCK_S:
        return None
    text = f"its clock is {offset(offset_s)}, by this computer's"
    hours = round(4 * offset_s / HOUR_S) / 4
    if 0 < abs(hours) <= 14 and abs(offset_s - hours * HOUR_S) < 120:
        text += ". That looks like local time: set the logger to UTC"
        text += f", or add {hours:g} to utc_offset_hours in its [[input]]" * has_no_zone
    return text
