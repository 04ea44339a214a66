"""Controls, and showing results, notes and errors."""
