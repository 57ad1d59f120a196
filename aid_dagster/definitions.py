"""What Dagster loads: the deployment in `AID_HOME`, else in `./aid-home`."""

import logging
import os
from pathlib import Path

from aid_core.store.home import Home
from aid_dagster.factory import build_definitions
from aid_dagster.instance import dagster_home

home = Home.locate()
if home.dagster.exists() and Path(os.environ.get("DAGSTER_HOME", "")).resolve() != home.dagster:
    logging.getLogger(__name__).warning("Set DAGSTER_HOME=%s to see this home's runs.", dagster_home(home))
defs = build_definitions(home)
