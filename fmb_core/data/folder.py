"""The folder of the user's own files that `FMB_DATA_DIR` names."""

import os
from collections import Counter
from pathlib import Path

from fmb_core.errors import DataError

FILE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xlsm")


def data_folder_files() -> dict[str, Path]:
    """Return the tables in the folder that `FMB_DATA_DIR` names, by display name.

    The display name is the file's stem, or its full name where the stem is not unique.
    """
    setting = os.environ.get("FMB_DATA_DIR", "").strip()
    if not setting:
        return {}
    try:
        entries = Path(os.path.expanduser(setting)).iterdir()
        paths = sorted(filter(_is_table, entries), key=lambda path: (path.name.lower(), path.name))
    except OSError as error:
        raise DataError(
            f"FMB_DATA_DIR is set to {setting}, which is not a folder that can be opened. "
            "Set it to the folder that holds your files, or unset it."
        ) from error
    uses = Counter(name for path in paths for name in (path.stem, path.name))
    return {path.stem if uses[path.stem] == 1 else path.name: path for path in paths}


def _is_table(path: Path) -> bool:
    # "~$" marks the lock file that Excel keeps beside an open workbook.
    hidden = path.name.startswith((".", "~$"))
    return path.suffix.lower() in FILE_SUFFIXES and not hidden and path.is_file()
