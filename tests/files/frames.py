"""Making files, running commands, and DataFrames as plain values."""

import io

import openpyxl
from click.testing import CliRunner

from rpr_neo4j.cli.main import main


def rows(frame):
    return [tuple(row) for row in frame.astype(object).where(frame.notna(), None).to_numpy()]


def pairs(edges):
    return rows(edges[["source", "target"]])


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def command(*arguments, code=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert code in (None, result.exit_code), result.output
    return result
