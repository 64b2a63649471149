"""How much the server takes on. The manual's page on serving states the same figures."""

from dataclasses import dataclass

MEGABYTE = 10**6


@dataclass(frozen=True)
class Limits:
    upload_bytes: int = 200 * MEGABYTE  # of one request: some four million rows of a ledger
    upload_files: int = 100  # of one request: a file a year is common
    runs_at_once: int = 2  # a short run need not wait for a long one, and a laptop stays usable
    waiting_runs: int = 10
    preview_seconds: float = 60  # a page that takes longer seems dead
    preview_bytes: int = 2000 * MEGABYTE  # of memory

    @property
    def upload_megabytes(self) -> str:
        return f"{self.upload_bytes / MEGABYTE:g}"
