"""Times the preview in a real browser: from a change of Gamma to the next picture on the canvas.

Usage: python tools/time_preview.py PHOTO [convert's flags]. It needs Debian's `chromium`.
"""

import shutil
import signal
import statistics
import subprocess
import sys

import psutil
from playwright.sync_api import sync_playwright

CHANGES = 15
CHANGE = """async ([gamma, waitsForTrueDots]) => {
  const [field, state] = ["option-gamma", "state"].map((id) => document.getElementById(id));
  const stated = () => new Promise((resolve) => {
    new MutationObserver((_, own) => { own.disconnect(); requestAnimationFrame(resolve); })
      .observe(state, { childList: true });
  });
  const start = performance.now();
  field.value = gamma;
  field.dispatchEvent(new Event("input"));
  await stated();
  const first = performance.now() - start;
  while (waitsForTrueDots && state.dataset.state !== "exact") await stated();
  return [first, performance.now() - start];
}"""


def main() -> None:
    command = [sys.executable, "-m", "gpuhalftone", "preview", *sys.argv[1:], "--no-browser"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    assert server.stdout
    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.goto(server.stdout.readline())
            page.wait_for_selector("#coverage:not(:empty)")
            for zoom in ("Fit", "100%"):
                page.get_by_role("button", name=zoom).click()
                page.wait_for_timeout(1500)
                times = [page.evaluate(CHANGE, [1.01 + at / 50, True]) for at in range(CHANGES)]
                for title, each in zip(
                    ("first picture", "true dots"), zip(*times, strict=True), strict=True
                ):
                    middle = statistics.median(each)
                    print(f"{zoom}, {title}: median {middle:.0f} ms, worst {max(each):.0f} ms")
            for thousandth in range(1000):
                page.evaluate(CHANGE, [1 + thousandth / 1000, thousandth % 50 == 0])
                if thousandth in (99, 999):
                    megabytes = psutil.Process(server.pid).memory_info().rss / 1e6
                    print(f"after {thousandth + 1} more changes: {megabytes:.0f} MB")
    finally:
        server.send_signal(signal.SIGINT)
        server.wait()


if __name__ == "__main__":
    main()
