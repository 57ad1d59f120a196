"""Routes for accounts and their tokens."""

from dataclasses import dataclass

from pydantic import Field, SecretStr

from aid_core.app.desk.accounts import Account, Role
from aid_core.domain.problems import InputError
from aid_web.access import Body, Me, TheDesk, router

viewer, admin = ROUTERS = router("viewer"), router("admin")


class NewAccount(Body):
    name: str
    role: Role
    password: SecretStr


class NewToken(Body):
    label: str = Field(min_length=1, max_length=80)


@dataclass(frozen=True)
class Token:
    """Send it as `Authorization: Bearer TOKEN`. It is shown only once."""

    token: str


@viewer.get("/tokens")
def tokens(desk: TheDesk, me: Me) -> list[str]:
    """The labels of your own."""
    return desk.accounts.tokens(me.name)


@viewer.post("/tokens", status_code=201)
def new_token(desk: TheDesk, me: Me, asked: NewToken) -> Token:
    return Token(desk.accounts.new_token(me.name, asked.label))


@viewer.delete("/tokens", status_code=204)
def revoke_token(desk: TheDesk, me: Me, label: str) -> None:
    desk.accounts.revoke_token(me.name, label)


@admin.get("/accounts")
def accounts(desk: TheDesk) -> list[Account]:
    return desk.accounts.all()


@admin.post("/accounts", status_code=201)
def add_account(desk: TheDesk, new: NewAccount) -> Account:
    if new.role != "admin" and not desk.accounts.all():
        raise InputError("Make the first account an admin, since the desk needs a login from then on.")
    desk.accounts.add(new.name, new.role, new.password.get_secret_value())
    return Account(new.name, new.role)


@admin.delete("/accounts", status_code=204)
def remove_account(desk: TheDesk, me: Me, name: str) -> None:
    if desk.accounts.named(name) == me:
        raise InputError("You cannot remove your own account. Ask another admin.")
    desk.accounts.remove(name)
