"""File formats. These modules run in the reading process, apart from `process`."""
