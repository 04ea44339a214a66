import pytest

import fmb_core as fmb


@pytest.fixture(scope="session")
def msft():
    """Built-in MSFT in millions of shares; 2005 and 2008 equal the paper's data."""
    return fmb.load_sample("MSFT") / 1e6


@pytest.fixture(scope="session")
def fit2008(msft):
    return fmb.fit(msft.loc["2008"])


@pytest.fixture(scope="session")
def stock(shared_data):
    """Load a year of a third-party file, in millions of shares."""
    files = {
        path.stem: path for name in ("stocks", "hard") for path in (shared_data / name).iterdir()
    }
    loaded = {}

    def load(ticker, year):
        if ticker not in loaded:
            loaded[ticker] = fmb.read_volume(files[ticker]) / 1e6
        return loaded[ticker].loc[str(year)]

    return load
