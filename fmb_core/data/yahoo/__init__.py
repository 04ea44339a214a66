"""Daily volume from Yahoo Finance: `client` asks, `store` keeps copies, `download` joins them."""
