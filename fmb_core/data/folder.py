"""The folder of the user's own files that `FMB_DATA_DIR` names."""

import os
from collections import Counter
from pathlib import Path

from fmb_core.data.files.formats.source import table_name
from fmb_core.errors import DataError


def data_folder_files() -> dict[str, Path]:
    """List the tables in the folder that `FMB_DATA_DIR` names.

    Returns
    -------
    dict
        The path of each file with one of `FILE_SUFFIXES`, by its name without the suffix, or by
        its full name where that is not unique. Empty if the variable is not set.

    Raises
    ------
    DataError
        If the variable names no folder that can be opened.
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
    stems = {path: table_name(path) or path.name for path in paths}
    uses = Counter(name for path in paths for name in (stems[path], path.name))
    return {stem if uses[stem] == 1 else path.name: path for path, stem in stems.items()}


def _is_table(path: Path) -> bool:
    # "~$" marks the lock file that Excel keeps beside an open workbook.
    hidden = path.name.startswith((".", "~$"))
    return table_name(path) is not None and not hidden and path.is_file()
