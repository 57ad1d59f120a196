"""`[desk]` and `[mail]`: how buyers reach the desk, and how their orders reach suppliers."""

from typing import Literal

from pydantic import Field

from aid_core.settings.section import Section


class DeskSettings(Section):
    """The buyers' desk, and the letterhead of purchase orders."""

    company: str = Field("", description="Your name, at the head of purchase orders.")
    address: str = Field("", description="Your address. Goods go there unless their location has one of its own.")
    url: str = Field(
        "", pattern=r"^(https?://[^/\s@]+/?)?$", description='Where buyers open it, such as "https://buy.example.com".'
    )
    max_upload_mb: float = Field(200, gt=0, description="The largest file that may be uploaded, in megabytes.")
    user_header: str = Field("", description="For single sign-on: the header in which a proxy names the account.")


class MailSettings(Section):
    """The SMTP server through which the desk mails purchase orders."""

    host: str = Field("", description="The server's name. Without one, nothing is mailed.")
    port: int = Field(587, ge=1, le=65535, description="Its port.")
    security: Literal["starttls", "tls", "none"] = Field("starttls", description="How the connection is encrypted.")
    sender: str = Field("", description="The address that orders come from, and that suppliers reply to.")
    username: str = Field("", description="For a server that needs a login. The password is in AID_MAIL_PASSWORD.")
