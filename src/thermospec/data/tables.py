"""CSV tables, versioned like every other file."""

import pandas as pd

from thermospec.data.storage import FORMAT_VERSION, PathLike, atomic_path

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_table(path: PathLike, table: pd.DataFrame) -> None:
    """Write `table` with a last column `format_version`, so that any CSV reader opens it as it is."""
    text_columns = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    safe = table.assign(**{name: table[name].map(_as_text) for name in text_columns})
    with atomic_path(path) as scratch:
        safe.assign(format_version=FORMAT_VERSION).to_csv(scratch, index=False)


def _as_text(cell: object) -> object:
    """The leading apostrophe keeps a spreadsheet from running a user's name as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
