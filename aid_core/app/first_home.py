"""An empty home with its settings."""

from aid_core.settings.template import template
from aid_core.store.home import Home


def initialise(home: Home) -> None:
    """Make the folders and a commented `aid.toml`. What is there already is left as it is."""
    if not home.create().settings_file.exists():
        home.settings_file.write_text(template(), encoding="utf-8")
