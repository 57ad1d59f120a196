import gc
import json
import os
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import jinja2
import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from benchmarks.datasets import SHARED
from tests.homes import Shop
from tests.routine import Retailer, first_load, without_delays

# Dagster and Great Expectations leave many objects for each collection to walk.
gc.set_threshold(50_000)
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def compiled_templates(tmp_path_factory):
    """Data Docs compiles its templates anew for each page. A cache gives the same pages sooner."""
    cache = jinja2.FileSystemBytecodeCache(str(tmp_path_factory.mktemp("templates")))
    plain = jinja2.Environment.__init__

    def with_cache(environment, *arguments, **options):
        plain(environment, *arguments, **options)
        environment.bytecode_cache = cache

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jinja2.Environment, "__init__", with_cache)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference outputs."""
    if not (SHARED / "data").is_dir():
        pytest.skip(f"the public data sets are not at {SHARED}")
    return SHARED


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium, driven by Playwright."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def shop(tmp_path):
    """An empty home with the quickest forecast."""
    return Shop(tmp_path)


@pytest.fixture(scope="session")
def first_plan(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        without_delays(patch)
        shop = Retailer(tmp_path_factory.mktemp("planned")).drop(first_load())
        shop.run()
    shop.suggested = shop.query("from orders order by location, item")
    return shop


@pytest.fixture(scope="module")
def planned(first_plan):
    """Two shops with one plan, to `copy`. The module's files are taken in without delays."""
    with pytest.MonkeyPatch.context() as patch:
        without_delays(patch)
        yield first_plan


@pytest.fixture
def webhook():
    """A server on loopback that keeps what it is sent, and answers with its `status`. /moved/301 redirects."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if self.path.startswith("/moved/"):
                self.send_response(int(self.path[-3:]))
                self.send_header("Location", "/")
            else:
                server.received.append(body)
                self.send_response(server.status)
            self.end_headers()

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.status, server.url = [], 200, f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()
