import pytest

from fmb_core.data import data_folder_files
from fmb_core.errors import DataError


def test_unset_folder_gives_no_files():
    assert data_folder_files() == {}


def test_tables_get_unique_names(tmp_path, monkeypatch):
    tables = ["KO.csv", "KO.xlsx", "KO.csv.txt", "0005.HK.CSV"]
    for name in [*tables, "notes.pdf", ".hidden.csv", "~$KO.xlsx"]:
        (tmp_path / name).touch()
    (tmp_path / "folder.csv").mkdir()
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path))
    found = data_folder_files()
    assert list(found) == ["0005.HK", "KO.csv", "KO.csv.txt", "KO.xlsx"]
    assert found["0005.HK"] == tmp_path / "0005.HK.CSV"


@pytest.mark.parametrize("name", ["absent", "file.csv"])
def test_setting_that_names_no_folder_is_refused(tmp_path, monkeypatch, name):
    (tmp_path / "file.csv").touch()
    monkeypatch.setenv("FMB_DATA_DIR", str(tmp_path / name))
    with pytest.raises(DataError, match="not a folder"):
        data_folder_files()
