"""The few settings that a buyer sets at the desk. The rest of `aid.toml` stays as it was written."""

from dataclasses import dataclass

import tomlkit
from tomlkit.exceptions import TOMLKitError

from aid_core.app.desk.state import Desk
from aid_core.domain.problems import InputError
from aid_core.settings import parse_settings
from aid_core.store.files import replacing


@dataclass(frozen=True)
class Policy:
    """For the items whose files give no terms of their own. The lead time is in weeks."""

    lead_time: int
    service_level: float


def policy(desk: Desk) -> Policy:
    return Policy(desk.settings.policy.lead_time, desk.settings.policy.service_level)


def set_policy(desk: Desk, wanted: Policy) -> None:
    """The next plan follows it."""
    path = desk.home.settings_file
    with desk.editing:
        if wanted == policy(desk):
            return
        try:
            document = tomlkit.parse(path.read_text("utf-8-sig") if path.exists() else "")
        except (TOMLKitError, UnicodeDecodeError) as error:
            raise InputError(f"aid.toml cannot be changed from here ({error}). Edit its [policy] by hand.") from None
        document.setdefault("policy", {}).update(vars(wanted))
        parse_settings(document.unwrap(), "aid.toml")
        with replacing(path) as draft:
            # It may hold a database's password.
            draft.touch(path.stat().st_mode if path.exists() else 0o666)
            draft.write_text(document.as_string(), "utf-8")
