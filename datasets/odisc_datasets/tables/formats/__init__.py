"""File formats, each with its reader and its writer in one module.

`reading` picks the reader by a file's content, and `writing` picks the writer by a path's suffix.
"""
