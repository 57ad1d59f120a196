"""Files as people save them -> tidy rows."""

from aid_core.reading.detect.advice import Choice, Unclear
from aid_core.reading.known import Known
from aid_core.reading.reader import Reading, read_file, read_frame

__all__ = ["Choice", "Known", "Reading", "Unclear", "read_file", "read_frame"]
