import pytest

from aid_core.app.alerts import tell


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_an_alert_follows_a_webhook_that_has_moved(shop, webhook, status):
    shop.configure(f'[operations]\nwebhook = "{webhook.url}/moved/{status}"')
    (shop.home.root / "inbox" / "sales.csv").write_text("a,b")
    tell(shop.home)
    assert [message["event"] for message in webhook.received] == ["misplaced_file"]


@pytest.mark.parametrize("known_before", [True, False])
def test_a_typo_in_the_settings_is_told_once(shop, webhook, known_before):
    good = f'[operations]\nwebhook = "{webhook.url}"\n'
    if known_before:
        shop.configure(good)
        tell(shop.home)
    shop.configure(good.replace("webhook", "webhok") if known_before else good + "[policy")
    tell(shop.home)
    tell(shop.home)
    (message,) = webhook.received
    assert message["text"].startswith("Nothing runs until the settings are mended")
