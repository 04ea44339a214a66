"""Charts and sentences about a simulation study."""
