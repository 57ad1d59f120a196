"""What routes depend on: the desk, the account, and the role that each needs."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from pydantic import BaseModel, ConfigDict

from aid_core.app.desk.accounts import Account, Role
from aid_core.app.desk.state import Desk


async def _desk(request: Request) -> Desk:
    return request.app.state.desk


async def _account(request: Request) -> Account:
    return request.state.account


TheDesk = Annotated[Desk, Depends(_desk)]
Me = Annotated[Account, Depends(_account)]


class Body(BaseModel):
    """A misspelt field is refused, so that it cannot pass for one that was left out."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Said:
    """What was done, in words."""

    said: str


def router(role: Role) -> APIRouter:
    """For the routes that need a role. The API's description lists them under its name."""

    async def check(me: Me) -> None:
        me.require(role)

    return APIRouter(prefix="/api", tags=[role], dependencies=[Depends(check)])
