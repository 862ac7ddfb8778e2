"""The ship's record: a SQLite database of blocks and checkpoints, and a journal of raw messages."""

from monitor.store.alarms import alarm_log, load_board, save_board
from monitor.store.audit import Author, add_to_audit, audit_entries
from monitor.store.backup import back_up, repair_journal, restore_backup
from monitor.store.backup_folders import RecordSpan, Written, new_backup, write_backup
from monitor.store.blocks import add_past
from monitor.store.database import require_sqlite, store_exists, transaction
from monitor.store.disk import is_locked
from monitor.store.errors import DamagedStore, StoreInUse
from monitor.store.events import PeakEvent, largest_events
from monitor.store.export import EXPORTS, Selection, raw_samples, selected_blocks
from monitor.store.imports import Import, UndoImport
from monitor.store.inspections import Inspect, WithdrawEntry, entries_lost
from monitor.store.merging import ShoreCopy, merge_copy
from monitor.store.outbox import load_link, outbox_kinds, outbox_size
from monitor.store.periods import EditPeriod
from monitor.store.plans import keep_plan, latest_plan
from monitor.store.raw import EVENTS_PER_GAUGE
from monitor.store.renames import RenameGauge, RenameVessel, with_present_names
from monitor.store.requests import (
    Recompute,
    Replace,
    Request,
    RequestQueue,
    Zero,
    carry_out,
    submit,
)
from monitor.store.sending import confirm_sent, describe_ship, take_unsent
from monitor.store.view import View, last_write, read_store
from monitor.store.writer import Store

__all__ = [
    "EVENTS_PER_GAUGE", "EXPORTS", "Author", "DamagedStore", "EditPeriod", "Import", "Inspect",
    "PeakEvent", "Recompute", "RecordSpan", "RenameGauge", "RenameVessel", "Replace", "Request",
    "RequestQueue", "Selection", "ShoreCopy", "Store", "StoreInUse", "UndoImport", "View",
    "WithdrawEntry", "Written", "Zero", "add_past", "add_to_audit", "alarm_log", "audit_entries",
    "back_up", "carry_out", "confirm_sent", "describe_ship", "entries_lost", "is_locked",
    "keep_plan", "largest_events", "last_write", "latest_plan", "load_board", "load_link",
    "merge_copy", "new_backup", "outbox_kinds", "outbox_size", "raw_samples", "read_store",
    "repair_journal", "require_sqlite", "restore_backup", "save_board", "selected_blocks",
    "store_exists", "submit", "take_unsent", "transaction", "with_present_names", "write_backup",
]  # fmt: skip
