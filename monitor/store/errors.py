"""Why a store is refused."""

from pathlib import Path

from monitor.errors import InputError


class DamagedStore(InputError):
    """The record cannot be trusted. It is left as it is, and never restarted from zero."""

    def __init__(self, folder: Path, cause: str, remedy: str = "") -> None:
        super().__init__(
            f"the store {folder} is damaged: {cause}. Nothing has been changed. Keep a copy of the "
            f"folder, then bring back the latest backup with `hullmon restore`{remedy}"
        )


class StoreInUse(InputError):
    def __init__(self, folder: Path) -> None:
        super().__init__(
            f"the store {folder} is in use by another hullmon process; stop that first"
        )
