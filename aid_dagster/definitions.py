"""What Dagster loads: the deployment in `AID_HOME`, else in `./aid-home`."""

from aid_core.store.home import Home
from aid_dagster.factory import build_definitions

defs = build_definitions(Home.locate())
