"""A chapter in a real JupyterLab: rendered, run, and explored."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

BOOK = Path(__file__).parents[2] / "book"
CHAPTER = "01_circuit.ipynb"
IDLE = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"


def listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def lab(tmp_path):
    shutil.copy(BOOK / CHAPTER, tmp_path)
    settings = tmp_path / "settings/@jupyterlab/notebook-extension/tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # render the cells that are out of view too
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port, token = spare.getsockname()[1], secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += [f"--port={port}", "--ServerApp.port_retries=0"]
    command += ["--expose-app-in-browser", "--LabApp.news_url=None"]
    command += ["--LabApp.extension_manager=readonly"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    environment = {
        **os.environ,
        "JUPYTER_TOKEN": token,
        "JUPYTERLAB_SETTINGS_DIR": str(tmp_path / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(tmp_path / "workspaces"),
    }
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            while not listening(port):
                assert server.poll() is None, "JupyterLab did not start"
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/lab/tree/{CHAPTER}?token={token}"
        finally:
            server.terminate()


def test_a_chapter_reads_and_runs(page, lab):
    page.goto(lab)
    page.wait_for_function(IDLE)
    page.evaluate("async () => { await jupyterapp.commands.execute('notebook:run-all-cells'); }")

    explorer = page.locator(".widget-vbox:has(.noUi-handle)").first
    before = explorer.locator("img").get_attribute("src")
    for key in ("ArrowRight", "ArrowLeft", "ArrowLeft"):  # moves wherever the slider began
        explorer.get_by_role("slider").first.press(key)
    expect(explorer.locator("img")).not_to_have_attribute("src", before, timeout=60_000)

    prose = " ".join(page.locator(".jp-MarkdownCell .myst").all_inner_texts())
    for words in ("In this chapter", r"Figure\s1", r"Exercise\s1"):
        assert re.search(words, prose)
    assert re.findall(r":::|\{eval\}|pm\(|f\"|\?\?|Unknown|\$", prose) == []
    assert page.locator(".katex").count() > 0
    assert page.locator(".katex-error, [data-mime-type$='stderr']").count() == 0
