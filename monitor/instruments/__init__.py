"""Live payloads, as the engine's messages. Each format has one file, and a row in `live`."""

from monitor.instruments.gps_time import past_rollover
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
from monitor.instruments.nmea_sentences import SENTENCE
from monitor.instruments.payloads import Sync, decode_sync, from_fields
from monitor.instruments.publishing import to_fields, to_payload
from monitor.instruments.topics import PUBLISHED, Topics
from monitor.instruments.waves import MAX_HS_M, MAX_PERIOD_S, MIN_PERIOD_S, checked_report

__all__ = [
    "MAX_BATCH_S", "MAX_CHANNELS", "MAX_HS_M", "MAX_PAYLOAD_BYTES", "MAX_PERIOD_S", "MIN_PERIOD_S",
    "PUBLISHED", "REJECTION_REASONS", "SENTENCE", "BadMessage", "LiveDecoder", "MirosReader",
    "Sync", "Topics", "check_json", "checked_report", "decode_sync", "from_fields", "miros_format",
    "past_rollover", "reader_for_log", "to_fields", "to_payload",
]  # fmt: skip
