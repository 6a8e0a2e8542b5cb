"""Runs `gpuhalftone preview`, and talks to it as its page does."""

import io
import json
import os
import signal
import subprocess
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

from files import COMMAND, read


class Preview(NamedTuple):
    address: str
    process: subprocess.Popen

    def ask(self, action, body=None, headers=None, **query):
        """Returns the status and the body. A `token` replaces the right one."""
        place = urlsplit(self.address)
        query = {"token": place.query.removeprefix("token="), **query}
        body = json.dumps({"values": body, "page": 1}) if isinstance(body, dict) else body
        connection = HTTPConnection(place.netloc, timeout=60)
        try:
            verb = "GET" if body is None else "POST"
            connection.request(verb, f"/{action}?{urlencode(query)}", body, headers or {})
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def data(self, action, body=None, **query):
        return json.loads(self.ask(action, body, **query)[1])

    def view(self, values, left, top, width, height, **query):
        edges = {"left": left, "top": top, "right": left + width, "bottom": top + height}
        status, body = self.ask(
            "view", values, **{**edges, "width": width, "height": height, **query}
        )
        assert status == 200, body
        return read(io.BytesIO(body))


@contextmanager
def previewing(*arguments):
    Path("temporary").mkdir(exist_ok=True)
    with subprocess.Popen(
        [*COMMAND, "preview", *arguments, "--no-browser"],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(Path("temporary").absolute())},
    ) as process:
        try:
            yield Preview(process.stdout.readline().strip(), process)
        finally:
            process.send_signal(signal.SIGINT)
