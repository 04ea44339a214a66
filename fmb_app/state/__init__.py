"""What one visitor has chosen: the link, the sources, the uploads and the selection."""
