"""The analysis of kind "model": from its spec to arrays, fits and pooled estimates."""
