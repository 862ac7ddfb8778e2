"""`hullmon restore --from-shore`: choose what to fetch, fetch it, and merge it into the store."""

import asyncio
from collections.abc import Callable
from contextlib import ExitStack, closing

from monitor.config import LinkConfig, Settings, ShipConfig
from monitor.engine import GaugeCopy
from monitor.errors import InputError
from monitor.link import KeptRecord, Wanted, new_store
from monitor.onboard.fetching import FILE_NAME, Pages, fetching
from monitor.results import CONFLICTS, Correction, LinkState
from monitor.store import Author, ShoreCopy, Store, describe_ship, load_link, merge_copy

_OF_FIRST = "totals", "summaries"
_OF_EACH = "voyages", "corrections", "seas", "blocks"
_FETCHING_SHARE = 0.8


def restore_from_shore(
    config: ShipConfig,
    author: Author,
    advance: Callable[[float], None],
    say: Callable[[str], None],
) -> list[Correction]:
    """Nothing is changed until the whole copy has come."""
    if config.shore is None:
        raise InputError("the config has no [shore] table, so there is no shore to ask")
    settings, path = Settings.from_config(config), config.store.path / FILE_NAME
    with ExitStack() as stack:
        store = stack.enter_context(Store(config.store.path, config.store.journal_mb, settings))
        store.configure(settings)
        link = load_link(store.database) or LinkState()

        def pages_of(records: list[KeptRecord]) -> Pages:
            copy = repr(([(each.key, each.store, each.mark) for each in records], _known(link)))
            return stack.enter_context(closing(Pages(path, copy)))

        fetched = asyncio.run(_fetch(config.shore, settings.vessel, link, pages_of, advance, say))
        if fetched is None:
            return []
        link = describe_ship(store.database, link.particulars, new_store())
        copy = _copy_of(*fetched, link)
        changes = merge_copy(
            store, copy, author, lambda x: advance(1 - (1 - x) * (1 - _FETCHING_SHARE))
        )
    path.unlink()
    return changes


def _known(link: LinkState) -> tuple[str, int] | None:
    """Up to this mark, the store has what the shore's record of that store has."""
    return link.parent or ((link.store, link.marks[0]) if link.store else None)


def _lacking(records: list[KeptRecord], vessel: str, link: LinkState) -> list[KeptRecord]:
    """The ship's first record, and those of computers that were lost before they were restored."""

    def is_own(record: KeptRecord) -> bool:
        is_known = record.mark <= link.marks[0] or record.mark in link.marks
        return (record.store == link.store and is_known) or link.merged.get(
            record.key
        ) == record.mark

    if not records or records[0].key != vessel:
        raise InputError(
            f"the shore has no record of vessel {vessel!r}. If the ship had another id, put that "
            "into the config, restore, and then use `hullmon rename --vessel`"
        )
    if is_own(records[0]):
        return []
    if records[0].is_shared:
        raise InputError(f"{CONFLICTS['shared']}. Nothing has been changed")
    return [records[0], *(each for each in records[1:] if not (is_own(each) or each.is_shared))]


async def _fetch(
    shore: LinkConfig,
    vessel: str,
    link: LinkState,
    pages_of: Callable[[list[KeptRecord]], Pages],
    advance: Callable[[float], None],
    say: Callable[[str], None],
) -> tuple[list[KeptRecord], Pages] | None:
    async with fetching(shore, vessel, say) as fetcher:
        listing = (await fetcher.page(Wanted("records"))).page
        if not (records := _lacking(listing.records if listing else [], vessel, link)):
            return None
        pages = pages_of(records)
        for rank, record in enumerate(records):
            renames = [each for each in records[0].renames if each not in record.renames]
            for part in _OF_EACH if rank else (*_OF_FIRST, *_OF_EACH):
                while (after := pages.after(record.key, part)) is not None:
                    wanted = Wanted(part, record.key, after, known=_known(link))
                    pages.add(wanted, rank, await fetcher.page(wanted), renames)
                    if part == "blocks" and not rank:
                        first, last = record.span
                        advance(_FETCHING_SHARE * max(after - first, 0) / max(last - first, 1))
    return records, pages


def _copy_of(records: list[KeptRecord], pages: Pages, link: LinkState) -> ShoreCopy:
    first, summaries = next(pages.packets("totals")), list(pages.packets("summaries"))
    settings = first.particulars.gauges if first.particulars else {}
    totals = first.totals.gauges if first.totals else {}
    if totals.keys() - settings.keys():
        raise InputError("the shore has the ship's totals, but not the settings that they rest on")
    pasts, residuals, cycles = (
        {name: each for packet in summaries for name, each in getattr(packet, part).items()}
        for part in ("pasts", "residuals", "cycles")
    )
    entries = (entry for packet in pages.packets("corrections") for entry in packet.corrections)
    link = link.having_merged({each.key: each.mark for each in records}, records[0].epoch)
    return ShoreCopy(
        settings,
        {
            name: GaugeCopy(own, True, pasts.get(name), residuals.get(name), cycles.get(name))
            for name, own in totals.items()
        },
        records[0].renames,
        pages.blocks,
        (sea for packet in pages.packets("seas") for sea in packet.seas),
        [event for packet in pages.packets("voyages") for event in packet.voyages],
        sorted(set(entries), key=lambda entry: entry.time),
        link,
    )
