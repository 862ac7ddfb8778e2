"""Why a store is refused."""

from pathlib import Path

from monitor.errors import InputError


class DamagedStore(InputError):
    """The record cannot be trusted. It is left as it is, and never restarted from zero."""

    def __init__(self, folder: Path, cause: str, remedy: str = "") -> None:
        self.cause = cause
        super().__init__(
            f"the store {folder} is damaged: {cause}. Nothing has been changed. Bring back the "
            f"latest sound backup with `hullmon restore BACKUP --catch-up`{remedy}"
        )


class StoreInUse(InputError):
    def __init__(self, folder: Path) -> None:
        super().__init__(
            f"the store {folder} is in use by another hullmon process; stop that first"
        )
