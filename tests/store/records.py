"""Short ways to a store with something in it."""

from monitor.reports import GapEstimator
from monitor.store.view import read_store
from monitor.store.writer import Store
from tests.parts import UNSCREENED
from tests.signals import settings_for


def opened(folder, gauges=UNSCREENED, journal_mb=100):
    store = Store(folder, journal_mb, settings_for(gauges))
    try:
        store.configure(settings_for(gauges))
    except BaseException:
        store.close()
        raise
    return store


def record(folder, messages, gauges=UNSCREENED):
    """As the service would."""
    with opened(folder, gauges) as store:
        for message in messages:
            store.record(message)
            if store.engine.has_closed or store.overdue:
                store.checkpoint()
        store.commit()


def stored_deck(folder):
    with read_store(folder) as view:
        return GapEstimator(None).of_store(view).gauges["deck"]


def ship(folder, gauges=UNSCREENED, messages=()):
    """Write hull.toml in a folder, and add the messages to its store."""
    folder.mkdir(exist_ok=True)
    (folder / "hull.toml").write_text(f'[vessel]\nid = "aurora"\n{gauges}')
    if messages:
        record(folder / "hull-data", messages, gauges)
