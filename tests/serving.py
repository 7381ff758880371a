"""`shakeloss serve` in a process of its own, on a free port of loopback."""

import http.client
import json
import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlencode


@dataclass
class Server:
    process: subprocess.Popen
    address: str
    port: int
    token: str
    scratch: Path  # holds its working folder

    def request(self, method, path, body=None, headers=None, **query):
        """The status and the body."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        target = f"{path}?{urlencode({'token': self.token} | query)}"
        connection.request(method, target, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read()

    def post(self, path, **content):
        return self.request("POST", path, json.dumps(content))

    def drop(self, files, path="/open"):
        """Upload files, given as contents by name, and open them. Gives the page once it rests."""
        for name, content in files.items():
            content = content.encode() if isinstance(content, str) else content
            assert self.request("PUT", "/upload", content, name=name)[0] == 200
        status, body = self.post(path, names=list(files))
        return self.settled() if status == 200 else {"failure": json.loads(body)["problems"]}

    def change(self, changes):
        assert self.post("/change", changes=changes)[0] == 200
        return self.settled()

    def watch(self):
        """The page's parts after each change."""
        page, after = {}, -1
        while True:
            news = json.loads(self.request("GET", "/parts", after=after)[1])
            page, after = page | news.get("parts", {}), news.get("change", after)
            yield page

    def settled(self):
        return next(page for page in self.watch() if not page.get("status"))

    def interrupt(self):
        """As Ctrl-C does, to the whole group of processes. Gives what it printed since."""
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.communicate(timeout=60)


@contextmanager
def served(folder, **environment):
    (scratch := folder / "scratch").mkdir()
    process = subprocess.Popen(
        [sys.executable, "-m", "shakeloss", "serve", "--no-browser", "--port", "0"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        cwd=folder,
        env=os.environ
        | {"TMPDIR": str(scratch), "SHAKELOSS_DATA": str(folder / "data")}
        | environment,
        start_new_session=True,
    )
    try:
        line = process.stdout.readline()
        found = re.search(r"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", line)
        assert found, process.communicate()
        server = Server(process, found[0], int(found[1]), found[2], scratch)
        yield server
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGINT)
            process.communicate(timeout=60)
