import exchange_calendars
import pandas as pd

from fmb_core.data import suggest_exchange
from fmb_core.data.exchanges import exchange_schedule


def test_yahoos_suffixes_lead_to_their_own_calendars():
    codes = {"SG": "XSTU", "DU": "XDUS", "HM": "XHAM", "IC": "XICE", "TL": "XTAL"}
    codes |= {"RG": "XRIS", "PS": "XPHS", "RO": "XBSE", "CL": "XBOG", "AE": "XDFM"}
    for suffix, code in codes.items():
        assert suggest_exchange(f"ABC.{suffix}") == code
        assert code in exchange_calendars.get_calendar_names()


def test_a_weekday_that_is_always_short_is_no_early_close():
    early = exchange_schedule("XTAE", 2025, 2026).early_closes
    # Only the intermediate days of Passover and Sukkot are left, one of them a Sunday.
    assert 8 <= len(early) <= 16 and set(early.month) <= {4, 9, 10}
    assert pd.Timestamp("2025-10-12") in early


def test_early_closes_that_recur_on_one_weekday_are_kept():
    early = exchange_schedule("XNYS", 2023, 2024).early_closes.strftime("%Y-%m-%d")
    assert list(early) == ["2023-07-03", "2023-11-24", "2024-07-03", "2024-11-29", "2024-12-24"]
