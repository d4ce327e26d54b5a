"""Opens a report in Chromium, from a server that notes every request."""

import html
import json
import os
import re
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
FLAGS += " --disable-component-update --disable-sync"

# The report allows no script, so a page around it takes the measurements.
PROBE = b"""<!DOCTYPE html><link rel="icon" href="data:,"><output></output>
<iframe src="/report.html" width="1200" height="900" onload="measure(this.contentWindow)"></iframe>
<script>function measure(page) {
  const size = element => element.getBoundingClientRect();
  const plots = [...page.document.querySelectorAll("figure svg")].map(svg => ({
    width: size(svg).width,
    height: size(svg).height,
    visible: svg.checkVisibility({opacityProperty: true, visibilityProperty: true}),
    curves: [...svg.querySelectorAll("path")].filter(
      path => page.getComputedStyle(path).strokeWidth == "1.4px" && size(path).width > 200).length,
    cut: [...svg.querySelectorAll("text")].filter(text => {
      const a = size(text), b = size(svg);
      return a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
    }).map(text => text.textContent),
  }));
  const fetched = page.performance.getEntriesByType("resource").map(entry => entry.name);
  document.querySelector("output").textContent = JSON.stringify({plots, fetched});
}</script>"""


@pytest.mark.slow
@pytest.mark.skipif(CHROMIUM is None and "CI" not in os.environ, reason="needs Chromium on PATH")
def test_plots_are_visible_and_nothing_is_requested(report, tmp_path):
    steps = (
        "model: {uses: decay, sweep: {r: [1e-10, 2e-10]}, with: {rate: $sweep.r, times: {stop: 9}, spread: 2}}, "
        "said: {uses: echo, with: {text: '<img src=/from-user-text>'}}"
    )
    content = report(steps, "html-report", "{results: [$model, $said]}")["out.html"]
    # The page's policy would hide any attempt, so it is taken out: the page must not even try.
    content, policies = re.subn(rb"<meta http-equiv=\"Content-Security-Policy\"[^>]*>", b"", content)
    assert policies == 1
    requested = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requested.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write({"/": PROBE, "/report.html": content}.get(self.path, b""))

    root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command = [CHROMIUM, *FLAGS.split(), *root, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
        try:
            done = subprocess.run(
                [*command, f"http://127.0.0.1:{server.server_port}/"], capture_output=True, text=True, timeout=120
            )
        finally:
            server.shutdown()
    found = re.search("<output>(.+)</output>", done.stdout)
    assert found, done.stderr
    seen = json.loads(html.unescape(found[1]))
    assert (requested, seen["fetched"]) == (["/", "/report.html"], [])
    assert [plot["curves"] for plot in seen["plots"]] == [2, 2, 1, 0]
    for plot in seen["plots"]:
        assert (plot["visible"], plot["cut"]) == (True, [])
        assert plot["width"] > 400
        assert plot["height"] > 120
