"""The ship's record: a SQLite database of blocks and checkpoints, and a journal of raw messages."""

from monitor.store.alarms import alarm_log
from monitor.store.audit import Author, audit_entries
from monitor.store.backup import back_up, repair_journal, restore_backup
from monitor.store.database import store_exists
from monitor.store.errors import DamagedStore
from monitor.store.events import PeakEvent, largest_events
from monitor.store.export import EXPORTS, Selection, raw_samples, selected_blocks
from monitor.store.outbox import Item, Kind, Link
from monitor.store.raw import EVENTS_PER_GAUGE
from monitor.store.requests import Recompute, Replace, Request, Zero, serve_requests, submit
from monitor.store.view import View, last_write, read_store
from monitor.store.writer import Store

__all__ = [
    "EVENTS_PER_GAUGE", "EXPORTS", "Author", "DamagedStore", "Item", "Kind", "Link", "PeakEvent",
    "Recompute", "Replace", "Request", "Selection", "Store", "View", "Zero", "alarm_log",
    "audit_entries", "back_up", "largest_events", "last_write", "raw_samples", "read_store",
    "repair_journal", "restore_backup", "selected_blocks", "serve_requests", "store_exists",
    "submit",
]  # fmt: skip
