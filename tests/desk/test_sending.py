import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import typst

from aid_core.app.desk import documents, mailing, orders, receiving
from aid_core.app.desk.state import Conflict, Desk
from aid_core.app.placing import Placing, place_suggestions
from aid_core.connectors import mail
from aid_core.domain.problems import InputError
from aid_core.report import order_pdf
from tests.desk.shops import DAIRY, MANY, ODD, ODD_NAME, TOKYO, edit, pages, place, quantities, seen


def test_a_pdf_has_both_addresses_the_suppliers_codes_packs_and_currency(desk):
    order = place(desk, TOKYO, edit(desk, TOKYO, "茶", 600))
    name, pdf = documents.order_pdf(desk, order.purchase_order)
    (page,) = pages(pdf.content)
    assert name == f"{order.purchase_order}.pdf"
    for words in ("1 Quay Street", "T-9", "100 \N{MULTIPLICATION SIGN} 6", "Total: 420,000 JPY", "Чай"):
        assert words in page
    assert "EUR" not in page
    if not any("CJK" in family for family in typst.Fonts().families()):
        pytest.skip("No font for Japanese is installed")
    assert pdf.warning is None and "東京都港区" in page and "煎茶" in page


def test_a_letter_without_a_font_is_told_and_not_mailed(desk, smtp, monkeypatch):
    monkeypatch.setattr(order_pdf, "_fonts", lambda: typst.Fonts(include_system_fonts=False))
    number = place(desk, TOKYO).purchase_order
    assert "no font" in documents.order_pdf(desk, number)[1].warning
    with pytest.raises(InputError, match="Nothing was sent"):
        mailing.mail_order(desk, number, "tea@tokyo.example")


def test_names_stay_text_and_a_cancelled_line_is_not_sent(desk):
    order = place(desk, ODD)
    receiving.cancel(desk, order.purchase_order, seen(order, "M00"))
    text = " ".join(pages(documents.order_pdf(desk, order.purchase_order)[1].content))
    assert all(words in text for words in (ODD_NAME, "<i>x</i>", "</script>", "0.125", *MANY[1:]))
    assert "M00" not in text


@pytest.mark.slow
def test_what_is_exported_is_what_gets_placed_and_a_large_order_waits(shop, desk, tmp_path):
    shop.add_settings("approval_above = 1000\n")
    edit(desk, TOKYO, "茶", 60)
    exported = quantities(edit(desk, DAIRY, "007", 90)) | {"茶": 60}
    warnings = documents.export_pdf(shop.home, "purchase_orders", tmp_path / "send.pdf")
    assert "1 order left out" in warnings[-1] and len(pages((tmp_path / "send.pdf").read_bytes())) == 2
    place_suggestions(shop.home, Placing())
    assert shop.open_units() == exported
    with pytest.raises(InputError, match="only purchase_orders"):
        documents.export_pdf(shop.home, "forecasts", tmp_path / "send.pdf")


def test_an_order_is_mailed_once_however_often_it_is_asked_for(desk, smtp):
    number = place(desk, DAIRY).purchase_order

    def click(_):
        with suppress(Conflict):
            mailing.mail_order(desk, number)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(click, range(3)))
    (message,) = smtp.messages
    assert smtp.recipients == ["orders@dairy.example"] and number in message["Subject"]
    assert "2 Milk Lane" in pages(next(message.iter_attachments()).get_content())[0]
    mailing.mail_order(desk, number, attempts=1)
    assert smtp.messages[1]["Subject"].endswith("(copy)")


def test_a_refused_mail_can_be_tried_again_but_not_one_that_may_have_gone(desk, smtp):
    order = place(desk, DAIRY)
    for smtp.reply, error, state in (("554 No", mail.NotSent, "not_sent"), ("", mail.MaybeSent, "unknown")):
        with pytest.raises(error):
            mailing.mail_order(desk, order.purchase_order)
        assert mailing.mailing(desk, order).state == state
    with pytest.raises(Conflict):
        mailing.mail_order(desk, order.purchase_order)
    assert len(smtp.messages) == 1


@pytest.mark.slow
def test_a_kill_while_the_server_has_the_mail_sends_no_second(shop, desk, smtp):
    number, smtp.delay = place(desk, DAIRY).purchase_order, 2
    script = (
        "import sys; from aid_core.app.desk import mailing, state; from aid_core.store.home import Home; "
        "mailing.mail_order(state.Desk(Home.locate(sys.argv[1])), sys.argv[2])"
    )
    with subprocess.Popen([sys.executable, "-c", script, shop.home.root, number]) as process:
        while not smtp.messages and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    restarted = Desk(shop.home)
    with pytest.raises(Conflict):
        mailing.mail_order(restarted, number)
    assert mailing.mailing(restarted, orders.placed_order(restarted, number)).state == "unknown"
    assert len(smtp.messages) == 1


def test_no_text_adds_a_header_or_a_recipient():
    for text in ("A\r\nBcc: b@b.example", "=?utf-8?q?A=0D=0ABcc:_b@b.example?=", "A\u2028Bcc: b@b.example"):
        message = mail.compose("a@a.example", text, "c@c.example; d@d.example", text, "", "a.pdf", b"")
        assert b"\nBcc" not in message.as_bytes() and len(message["From"].addresses) == 1
        assert message["To"] == "c@c.example, d@d.example"
    for address in ("c@c.example\r\nBcc: b@b.example", "nobody", "", ";", "c@"):
        with pytest.raises(InputError, match="not an email address"):
            mail.compose("a@a.example", "", address, "", "", "a.pdf", b"")
