"""Files as people save them -> tidy rows."""

from aid_core.reading.detect.advice import Choice, Unclear
from aid_core.reading.known import Known
from aid_core.reading.reader import read_file, read_frame
from aid_core.reading.sheets import Reading

__all__ = ["Choice", "Known", "Reading", "Unclear", "read_file", "read_frame"]
