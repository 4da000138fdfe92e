"""Running a script against a page in headless Chromium, which can resolve no host."""

import html
import json
import re
import shutil
import subprocess

import pytest

_FLAGS = (
    "--headless",
    "--no-sandbox",
    "--disable-gpu",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--allow-file-access-from-files",
    "--enable-logging=stderr",
    "--dump-dom",
)
_HARNESS = """<!DOCTYPE html><meta charset="utf-8"><pre></pre>
<iframe src="{source}" width="1400" height="900"></iframe>
<script>
onload = () => {{
  const page = frames[0], one = (selector) => page.document.querySelector(selector);
  const all = (selector) => [...page.document.querySelectorAll(selector)];
  const send = (target, type, more) =>
    target.dispatchEvent(new page.PointerEvent(type, {{ bubbles: true, ...more }}));
  document.querySelector("pre").textContent = JSON.stringify((() => {{ {script} }})());
}};
</script>"""


def evaluate(page, script, fragment=""):
    """What `script` returns. It has `page`, `one`, `all` and `send`. A console message fails the test."""
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if program is None:
        pytest.skip("needs Chromium: apt-get install chromium")
    harness = page.with_name("harness.html")
    harness.write_text(_HARNESS.format(source=page.name + fragment, script=script), encoding="utf-8")
    command = [program, *_FLAGS, f"--user-data-dir={page.with_name('profile')}", harness.as_uri()]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    assert not [line for line in run.stderr.splitlines() if ":CONSOLE" in line]
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", run.stdout, re.DOTALL)[1]))
