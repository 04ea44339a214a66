"""The Learn page: a guided path of short steps, and a glossary."""
