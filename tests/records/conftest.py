import openpyxl
import pytest


@pytest.fixture
def write(tmp_path):
    """`write(text)` saves a file exactly as given, and returns its path."""

    def save(text, name="records.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """`workbook(Sheet=rows, ...)` saves an xlsx file."""

    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "records.xlsx")
        return tmp_path / "records.xlsx"

    return save


@pytest.fixture
def moves():
    """The pairs of some records as (asset, before, after, interval), after checking the account."""

    def listed(records):
        aside = sum(records.set_aside.values())
        assert records.entries == len(records.pairs) + records.first_inspections + aside
        assert records.rejected["reason"].value_counts().to_dict() == records.set_aside
        rows = records.pairs[["asset", "before", "after", "interval"]].round(3)
        return list(rows.itertuples(index=False, name=None))

    return listed
