"""How long the page takes from a click on the map to its first answer, and to its final one.

It starts `shakeloss serve` on loopback, drops a synthetic register, and clicks in Chromium. Each
click but the first comes while the last answer is still being sharpened. Beside that stands the
same job on the command line.
"""

import argparse
import re
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
import zipfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from measure import SHAKELOSS, measure, running
from shakeloss.examples.synthetic import slovenian_stock

# Resolves once the answer has changed, and the map has been drawn again.
_SECONDS_TO_ANSWER = """() => { window.answered = new Promise((resolve) => {
    const note = () => (window.clicked = performance.now());
    document.addEventListener("pointerup", note, { once: true, capture: true });
    const place = () => document.getElementById("lead").textContent.match(/\\(.*?\\)/)?.[0];
    const before = place();
    new MutationObserver(() => place() !== before && requestAnimationFrame(() =>
        resolve((performance.now() - window.clicked) / 1000))
    ).observe(document.getElementById("map-layers"), { childList: true });
}); }"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--buildings", type=int, default=50_000)
    parser.add_argument("--rounds", type=int, default=7)
    settings = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        stock = slovenian_stock().rename(columns={"place": "town"})
        stock.sample(settings.buildings, random_state=0).to_csv(
            Path(scratch, "stock.csv"), index=False
        )
        command = [*SHAKELOSS, "serve", "--no-browser", "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = re.search(r"http://\S+", server.stdout.readline())[0]
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                first, final = _click(browser.new_page(), address, Path(scratch), settings.rounds)
            finally:
                server.send_signal(signal.SIGINT)
                server.communicate()
        whole = measure(running(Path(scratch, "job.toml"), Path(scratch, "out"))).seconds
    middle = statistics.median(first)
    print(
        f"first answer  {middle:6.2f} s  {middle / whole:.3f} x the command; {min(first):.2f} "
        f"to {max(first):.2f} s"
    )
    print(f"final answer  {final:6.2f} s  {final / whole:.3f} x the command")
    print(f"the command   {whole:6.2f} s")


def _click(page, address, folder, rounds):
    page.set_default_timeout(600_000)
    page.goto(address)
    page.set_input_files("#register-file", folder / "stock.csv")
    page.wait_for_selector("body[data-state=waiting] #map-labels .town")
    first = []
    for number in range(rounds):
        page.wait_for_timeout(1500)
        page.evaluate(_SECONDS_TO_ANSWER)
        started = time.perf_counter()
        page.click("#map-stage", position={"x": 330 + 25 * (number % 9), "y": 170})
        first.append(page.evaluate("window.answered"))
    page.wait_for_selector("body[data-state=final]")
    final = time.perf_counter() - started
    with page.expect_download() as download:
        page.get_by_role("button", name="Job", exact=True).click()
    zipfile.ZipFile(download.value.path()).extractall(folder)
    return first, final


if __name__ == "__main__":
    main()
