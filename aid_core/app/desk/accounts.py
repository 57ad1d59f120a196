"""Who may use the desk, and for what."""

import hashlib
import re
import secrets
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Literal, get_args

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from aid_core.domain.clock import now
from aid_core.domain.problems import InputError
from aid_core.store.home import Home
from aid_core.store.ledger import Ledger, open_ledger
from aid_core.store.ledger.desk import ACCOUNTS, CREDENTIALS, add, prepare, remove, rows

# Each may do all that those before it may.
Role = Literal["viewer", "buyer", "approver", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
SESSION = timedelta(days=14)
SHORTEST_PASSWORD = 8
_HASHER = PasswordHasher()


class Forbidden(InputError):
    """The account's role does not allow it."""


@dataclass(frozen=True)
class Account:
    name: str
    role: Role

    def require(self, role: Role) -> None:
        if ROLES.index(self.role) < ROLES.index(role):
            raise Forbidden(f"This needs the role {role}, and {self.name} has the role {self.role}.")


class Accounts:
    """A home's accounts, with their sessions and tokens."""

    def __init__(self, home: Home) -> None:
        self.home = home.create()
        with open_ledger(home) as ledger:
            prepare(ledger)

    def all(self) -> list[Account]:
        with open_ledger(self.home) as ledger:
            return [Account(row["name"], row["role"]) for row in rows(ledger, ACCOUNTS)]

    def named(self, name: str) -> Account | None:
        with open_ledger(self.home) as ledger:
            return _named(ledger, name)

    def add(self, name: str, role: Role, password: str) -> None:
        if not re.fullmatch(r"\w(?:[\w .@+'-]{0,78}\w)?", name):
            raise InputError(f"{name!r} cannot be an account's name. Use letters and digits, or an email address.")
        hashed = _hash(password)
        with open_ledger(self.home) as ledger, ledger.writing():
            if _named(ledger, name):
                raise InputError(f"There is an account {name} already. To change it, remove it and add it again.")
            add(ledger, ACCOUNTS, name=name, role=role, password_hash=hashed)

    def remove(self, name: str) -> None:
        """Its sessions and tokens end with it. What it did keeps its name."""
        with open_ledger(self.home) as ledger, ledger.writing():
            if not remove(ledger, ACCOUNTS, name=name):
                raise InputError(f"There is no account {name}. `aid user list` lists them.")
            remove(ledger, CREDENTIALS, name=name)

    def log_in(self, name: str, password: str) -> str | None:
        """A new session's secret, or None. An unknown name takes as long as a wrong password."""
        with open_ledger(self.home) as ledger:
            found = rows(ledger, ACCOUNTS, name=name)
            try:
                _HASHER.verify(found[0]["password_hash"] if found else _nobodys_hash(), password)
            except VerificationError:
                return None
            ended = [one for one in rows(ledger, CREDENTIALS, name=name, label=None) if one["expires"] < now()]
            remove(ledger, CREDENTIALS, digest=tuple(one["digest"] for one in ended))
            return _issue(ledger, name=name, expires=now() + SESSION)

    def log_out(self, secret: str) -> None:
        with open_ledger(self.home) as ledger:
            remove(ledger, CREDENTIALS, digest=_digest(secret))

    def holder(self, secret: str) -> Account | None:
        """Whose session or token this is."""
        with open_ledger(self.home) as ledger:
            found = rows(ledger, CREDENTIALS, digest=_digest(secret))
            is_valid = found and (found[0]["expires"] is None or now() < found[0]["expires"])
            return _named(ledger, found[0]["name"]) if is_valid else None

    def tokens(self, name: str) -> list[str]:
        """Their labels."""
        with open_ledger(self.home) as ledger:
            return sorted(row["label"] for row in rows(ledger, CREDENTIALS, name=name) if row["label"])

    def new_token(self, name: str, label: str) -> str:
        """A secret with which a script acts as the account. It takes the place of any with that label."""
        with open_ledger(self.home) as ledger, ledger.writing():
            if not _named(ledger, name):
                raise InputError("A token belongs to an account. While there is none, scripts need no token.")
            remove(ledger, CREDENTIALS, name=name, label=label)
            return _issue(ledger, name=name, label=label)

    def revoke_token(self, name: str, label: str) -> None:
        with open_ledger(self.home) as ledger:
            remove(ledger, CREDENTIALS, name=name, label=label)

    def cookie_key(self) -> str:
        """What sessions' cookies are signed with. It alone opens no session, so a backup may hold it."""
        if not (path := self.home.state / "desk.key").exists():
            path.touch(0o600)
        if not path.stat().st_size:
            path.write_text(secrets.token_urlsafe(), "ascii")
        return path.read_text("ascii")


def _named(ledger: Ledger, name: str) -> Account | None:
    return next((Account(row["name"], row["role"]) for row in rows(ledger, ACCOUNTS, name=name)), None)


def _issue(ledger: Ledger, **facts: object) -> str:
    secret = secrets.token_urlsafe()
    add(ledger, CREDENTIALS, digest=_digest(secret), **facts)
    return secret


def _hash(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    return _HASHER.hash(password)


@cache
def _nobodys_hash() -> str:
    return _hash(secrets.token_urlsafe())


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
