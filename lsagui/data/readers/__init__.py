"""File formats.

`process` starts the reading process and `server` is its loop; `base` and `packing` are known to
both sides. Every other module runs only in the reading process. A reader is a module with
`read_header(source)` and `read_columns(source, header)`.
"""
