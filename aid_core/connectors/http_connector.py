"""Posts each order as JSON to an endpoint."""

import json
import os
from contextlib import suppress
from urllib.parse import quote

from aid_core.connectors.erp import Connector, Order, Refused
from aid_core.connectors.web import Unanswered, post
from aid_core.domain.problems import InputError
from aid_core.settings.outbox import OutboxSettings

# These say that nothing was done. A timeout (408), a conflict (409) or another fault of the server does not.
NOT_TAKEN = {301, 307, 308, 503, *range(400, 500)} - {408, 409}


class System(Connector):
    settings: OutboxSettings

    @property
    def is_idempotent(self) -> bool:
        return self.settings.idempotent

    def send(self, order: Order) -> str | None:
        headers = {"Idempotency-Key": quote(order.purchase_order)}
        if variable := self.settings.token_env:
            if not (token := os.environ.get(variable, "").strip()):
                raise InputError(f"{self.place}: the environment variable {variable} is not set. Set it to the token.")
            headers["Authorization"] = f"Bearer {token}"
        answer = post(self.url, order.model_dump(mode="json"), self.settings.timeout_seconds, headers)
        # A web page is what a login screen answers with.
        if not answer.is_success or answer.is_page:
            raise (Refused if answer.status in NOT_TAKEN else Unanswered)(f"the endpoint answered with {answer}")
        with suppress(ValueError, AttributeError):
            body = json.loads(answer.body)
            return str(body.get("number") or body.get("id") or "") or None
        return None
