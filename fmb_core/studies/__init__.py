"""Studies that repeat the method: over simulated samples, or over settings."""
