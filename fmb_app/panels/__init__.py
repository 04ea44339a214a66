"""The contents of the tabs. A panel runs only while its tab is open."""
