import pytest

from aid_core.app import alerts
from aid_core.app.alerts import tell
from aid_core.app.run import Run
from aid_core.domain.problems import RunError
from tests.homes import QUICK
from tests.servers import serving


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


def posts_of_two_rounds(shop, monkeypatch, answer, login=""):
    """The files that each post to the webhook's own path was about, when two are misplaced."""
    monkeypatch.setattr(alerts, "PAUSE_SECONDS", -1)
    posts = []

    def noting(request, body):
        posts.extend([body["text"][6]] * (request.path == "/"))
        return answer(request, body)

    for name in "ab":
        (shop.home.root / "inbox" / f"{name}.csv").write_text("a,b")
    with serving(noting) as url:
        shop.configure(f'[operations]\nwebhook = "{url.replace("//", "//" + login)}"')
        tell(shop.home)
        tell(shop.home)
    return "".join(sorted(posts))


@pytest.mark.parametrize(("status", "posts"), [(400, "ab"), (500, "aab")])
def test_an_alert_that_is_not_taken_blocks_no_other(shop, monkeypatch, status, posts):
    def answer(request, body):
        return status if "a.csv" in body["text"] else 200, {}, ""

    assert posts_of_two_rounds(shop, monkeypatch, answer) == posts


@pytest.mark.parametrize(
    ("status", "target", "page", "posts"),
    [
        (303, "/thanks", "", "ab"),
        (303, "/login", "", "aabb"),
        (302, "/sign-in", "", "aabb"),
        (307, "/x", "<html>", "aabb"),
    ],
)
def test_a_redirect_counts_as_told_unless_it_leads_to_a_login(shop, monkeypatch, status, target, page, posts):
    def answer(request, body):
        return (status, {"Location": target}, "") if request.path == "/" else (200, {}, page)

    assert posts_of_two_rounds(shop, monkeypatch, answer) == posts


@pytest.mark.parametrize(("login", "posts"), [("aid:s3cr%40t@", "ab"), ("aid:s3cr@", "aabb"), ("aid:s3cr/t@", "")])
def test_a_password_in_the_url_is_used_and_never_logged(shop, monkeypatch, caplog, login, posts):
    def answer(request, body):
        return 200 if request.headers["Authorization"] == "Basic YWlkOnMzY3JAdA==" else 401, {}, ""

    assert posts_of_two_rounds(shop, monkeypatch, answer, login) == posts
    assert "s3cr" not in caplog.text


def test_a_failure_is_told_once_for_all_its_tries_and_again_when_it_comes_back(shop, webhook):
    def fail(number):
        run = Run(shop.home, "try", "sensor")
        with pytest.raises(RunError), run.session(), run.step():
            tell(shop.home)
            raise RunError(f"No room for block {number}.")

    shop.configure(f'{QUICK}[operations]\nwebhook = "{webhook.url}"')
    fail(1)
    fail(2)
    assert len(webhook.received) == 1
    shop.run()
    fail(3)
    assert len(webhook.received) == 2
