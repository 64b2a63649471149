"""How much the readers take on."""

from hozen.errors import InputError

MAX_ROWS = 20_000_000
MAX_BYTES = 10 * 10**9
MAX_WORKBOOK_BYTES = 2 * 10**9  # once unpacked


def check_rows(what: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"{what}: there are more than {MAX_ROWS:,} rows, which is the limit. Split the records by region "
            "or type of asset."
        )


def check_bytes(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{what} holds {size / 1e9:.1f} GB, and the limit is {limit / 1e9:g} GB. Save only the columns "
            "that you need, as CSV."
        )
