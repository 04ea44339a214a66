"""Charts and sentences about many fits of real data."""
