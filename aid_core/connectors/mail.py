"""Hands a message with one PDF to an SMTP server."""

import os
import smtplib
import ssl
from contextlib import closing, suppress
from email.errors import MessageError
from email.headerregistry import Address
from email.message import EmailMessage
from email.utils import formatdate, make_msgid

from aid_core.domain.problems import InputError, RunError
from aid_core.settings.desk import MailSettings

TIMEOUT_SECONDS = 30


class NotSent(RunError):
    """The server did not take the message."""


class MaybeSent(RunError):
    """The connection ended while the message was on its way."""


def compose(sender: str, name: str, to: str, subject: str, text: str, file: str, pdf: bytes) -> EmailMessage:
    """`to` may be several addresses, with commas or semicolons between them. No text can add a header."""
    message, own = EmailMessage(), _address(sender, _one_line(name))
    message["From"] = own
    message["To"] = [_address(one) for one in to.replace(";", ",").split(",") if one.strip()] or _address(to)
    message["Subject"] = _one_line(subject)
    message["Date"] = formatdate()
    message["Message-ID"] = make_msgid(domain=own.domain)
    message.set_content(text, cte="quoted-printable")
    message.add_attachment(pdf, "application", "pdf", filename=file)
    return message


def send(settings: MailSettings, message: EmailMessage) -> list[str]:
    """Returns the recipients that the server refused, if it took the message for others."""
    with closing(_connected(settings)) as server:
        try:
            refused = server.send_message(message)
        except (smtplib.SMTPResponseException, smtplib.SMTPRecipientsRefused, smtplib.SMTPNotSupportedError) as error:
            raise NotSent(f"The mail server refused the message ({error}).") from None
        except OSError as error:
            raise MaybeSent(f"The connection to the mail server ended early ({error}).") from None
        with suppress(OSError):
            server.quit()
    return list(refused)


def _connected(settings: MailSettings) -> smtplib.SMTP:
    place, context = (settings.host, settings.port), ssl.create_default_context()
    server: smtplib.SMTP | None = None
    try:
        if settings.security == "tls":
            server = smtplib.SMTP_SSL(*place, timeout=TIMEOUT_SECONDS, context=context)
        else:
            server = smtplib.SMTP(*place, timeout=TIMEOUT_SECONDS)
        if settings.security == "starttls":
            server.starttls(context=context)
        if settings.username:
            server.login(settings.username, os.environ.get("AID_MAIL_PASSWORD", ""))
        server.ehlo_or_helo_if_needed()
    except (OSError, UnicodeError) as error:
        if server:
            server.close()
        raise NotSent(f"The mail server {settings.host} cannot be used ({error}). Check [mail] in aid.toml.") from None
    return server


def _address(text: str, name: str = "") -> Address:
    try:
        if (address := Address(name, addr_spec=text.strip())).domain:
            return address
    except (ValueError, IndexError, MessageError):
        pass
    raise InputError(f"{text!r} is not an email address.")


def _one_line(text: str) -> str:
    """Also without the mark of an encoded word, which would be decoded, and could hold a line break."""
    return " ".join("".join(one if one.isprintable() else " " for one in text).split()).replace("=?", "= ?")
