"""The link, the sources, the selection, the cache and the workers."""
