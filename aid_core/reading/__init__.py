"""Files as people save them -> tidy rows."""

from aid_core.reading.reader import Reading, read_file, read_frame

__all__ = ["Reading", "read_file", "read_frame"]
