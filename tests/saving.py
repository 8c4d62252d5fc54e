"""Writing a table for a test."""

import openpyxl


def save_table(folder, content, encoding="utf-8"):
    """Write text as table.csv, or a list of rows as table.xlsx."""
    if isinstance(content, str):
        (path := folder / "table.csv").write_bytes(content.encode(encoding))
        return path
    book = openpyxl.Workbook()
    for row in content:
        book.active.append(row)
    book.save(path := folder / "table.xlsx")
    return path
