"""An HTTP server of the tests' own, on loopback."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


@contextmanager
def serving(answer):
    """Its URL. `answer(request, body)` gives a status, headers and a text for each POST, or None to hang up."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            if reply := answer(self, json.loads(self.rfile.read(int(self.headers["Content-Length"])))):
                with suppress(OSError):
                    self.send_response(reply[0])
                    for header in reply[1].items():
                        self.send_header(*header)
                    self.end_headers()
                    self.wfile.write(reply[2].encode())

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
