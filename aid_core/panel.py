"""The import path that the first release's manual showed."""

from aid_core.domain.panel import Panel

__all__ = ["Panel"]
