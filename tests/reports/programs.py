"""The outside programs that some tests need: browsers, LaTeX and Poppler."""

import contextlib
import html
import itertools
import json
import os
import re
import shutil
import subprocess

import pytest

from helpers import wait_for

CHROMIUM_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-sync --disable-component-update --disable-dev-shm-usage""".split()  # noqa: SIM905
FIREFOX_OFFLINE = {
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}


def lacking(what):
    (pytest.fail if os.environ.get("ODISC_BENCH_REQUIRE_PROGRAMS") else pytest.skip)(f"needs {what}")


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or lacking(names[0])


def pdf_pages(path):
    """Each page's width and height, and each word on it with its box."""
    command = [program("pdftotext"), "-bbox", str(path), "-"]
    output = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    for width, height, body in re.findall(r'<page width="(.*?)" height="(.*?)">(.*?)</page>', output, re.S):
        words = re.findall(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>', body)
        yield float(width), float(height), [(html.unescape(text), *map(float, box)) for *box, text in words]


def pdf_text(path):
    return " ".join(word[0] for *_, words in pdf_pages(path) for word in words)


def start_chromium():
    """The first that starts: Ubuntu's `chromium` may be a stub. Selenium must not download one."""
    from selenium import webdriver
    from selenium.common import WebDriverException

    driver = program("chromedriver")
    for path in filter(None, map(shutil.which, ["google-chrome", "chrome", "chromium", "chromium-browser"])):
        options = webdriver.ChromeOptions()
        options.binary_location = path
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        for flag in CHROMIUM_FLAGS + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
            options.add_argument(flag)
        with contextlib.suppress(WebDriverException):
            return webdriver.Chrome(options, webdriver.ChromeService(driver))
    return lacking("a Chrome or Chromium that starts")


@contextlib.contextmanager
def firefox(profile):
    """Gives a function that sends a WebDriver BiDi command. Debian has no geckodriver."""
    import websocket  # which Selenium brings

    profile.mkdir()
    preferences = [
        f"user_pref({json.dumps(key)}, {json.dumps(value)});" for key, value in FIREFOX_OFFLINE.items()
    ]
    (profile / "user.js").write_text("\n".join(preferences))
    command = [program("firefox-esr", "firefox"), "--headless", "--no-remote", "--profile", str(profile)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, "--remote-debugging-port", "0"], **quiet) as process:
        try:
            server = profile / "WebDriverBiDiServer.json"
            wait_for(lambda: process.poll() is not None or (server.exists() and server.stat().st_size))
            if process.poll() is not None:
                lacking("a Firefox that starts")
            address = "ws://{ws_host}:{ws_port}/session".format(**json.loads(server.read_text()))
            socket = websocket.create_connection(address, 120, suppress_origin=True, http_no_proxy=["*"])
            numbers = itertools.count()

            def send(method, **parameters):
                socket.send(json.dumps({"id": next(numbers), "method": method, "params": parameters}))
                answer = json.loads(socket.recv())
                assert answer["type"] == "success", answer
                return answer["result"]

            with contextlib.closing(socket):
                send("session.new", capabilities={})
                yield send
        finally:
            process.terminate()
