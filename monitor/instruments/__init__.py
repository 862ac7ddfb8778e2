"""Live payloads, as the engine's messages. Each format has one file, and a row in `live`."""

from monitor.instruments.batching import Gathered
from monitor.instruments.gathering import GATHER_S, factor_of
from monitor.instruments.gps_time import past_rollover
from monitor.instruments.heard import Heard, HeardChannel
from monitor.instruments.inputs import ANY_INPUT, Inputs, Refusal, Taken, subscriptions
from monitor.instruments.json_rows import PER_SECOND, VALUE_KEYS
from monitor.instruments.limits import (
    MAX_BATCH_S,
    MAX_CHANNELS,
    MAX_PAYLOAD_BYTES,
    REJECTION_REASONS,
    BadMessage,
    check_json,
)
from monitor.instruments.live import LiveDecoder
from monitor.instruments.miros import MirosReader, miros_format
from monitor.instruments.nmea import reader_for_log
from monitor.instruments.nmea_sentences import SENTENCE, checked_sentences
from monitor.instruments.nmea_writing import (
    LONGEST_SENTENCE,
    as_field,
    sentence,
    time_field,
    with_header,
)
from monitor.instruments.payloads import Sync, decode_sync, from_fields
from monitor.instruments.publishing import to_fields, to_payload
from monitor.instruments.readings import Channels
from monitor.instruments.sentinels import are_readings
from monitor.instruments.sparkplug_schema import write_sparkplug
from monitor.instruments.stamps import roundest_rate
from monitor.instruments.topics import PUBLISHED, Topics
from monitor.instruments.units import is_stated, known_unit, spelled, stress_unit
from monitor.instruments.waves import MAX_HS_M, MAX_PERIOD_S, MIN_PERIOD_S, checked_report

__all__ = [
    "ANY_INPUT", "GATHER_S", "LONGEST_SENTENCE", "MAX_BATCH_S", "MAX_CHANNELS", "MAX_HS_M",
    "MAX_PAYLOAD_BYTES", "MAX_PERIOD_S", "MIN_PERIOD_S", "PER_SECOND", "PUBLISHED",
    "REJECTION_REASONS", "SENTENCE", "VALUE_KEYS", "BadMessage", "Channels", "Gathered", "Heard",
    "HeardChannel", "Inputs", "LiveDecoder", "MirosReader", "Refusal", "Sync", "Taken", "Topics",
    "are_readings", "as_field", "check_json", "checked_report", "checked_sentences", "decode_sync",
    "factor_of", "from_fields", "is_stated", "known_unit", "miros_format", "past_rollover",
    "reader_for_log", "roundest_rate", "sentence", "spelled", "stress_unit", "subscriptions",
    "time_field", "to_fields", "to_payload", "with_header", "write_sparkplug",
]  # fmt: skip
