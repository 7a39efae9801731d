"""Measuring processes from outside, on Linux."""

import json
import multiprocessing
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

DATA = Path(__file__).parents[2] / "shared" / "data"


def timed(package, *arguments):
    """Wall seconds of a whole command, and the peak memory of all its processes in MB."""
    started_s, peak_mb = time.perf_counter(), 0
    command = [sys.executable, "-m", package, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak_mb = max(peak_mb, _peak_mb(process.pid))
            time.sleep(0.02)
    return time.perf_counter() - started_s, peak_mb, process.returncode


def succeeds(package, *arguments):
    seconds, peak_mb, returncode = timed(package, *arguments)
    if returncode:
        raise RuntimeError(f"{package} {arguments} ended with status {returncode}")
    return seconds, peak_mb


def _peak_mb(pid):
    try:
        tasks = Path(f"/proc/{pid}/task").iterdir()
        children = [child for task in tasks for child in (task / "children").read_text().split()]
        return status("VmHWM", pid) * 1024 / 1e6 + sum(map(_peak_mb, children))
    except (OSError, KeyError):  # It has just ended.
        return 0


def status(key, pid="self"):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return int(dict(line.split(":", 1) for line in lines)[key].split()[0])


def usage():
    """This process's memory in MB, threads and open files."""
    return (
        round(status("VmRSS") * 1024 / 1e6, 1),
        status("Threads"),
        len(list(Path("/proc/self/fd").iterdir())),
    )


def in_fresh_process(function):
    """So that nothing an earlier benchmark imported is counted."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function).result()


def start_phone(address, paths):
    """Another process that asks the page for these paths in turn. Terminate it when done."""
    context = multiprocessing.get_context("spawn")
    requests = context.Value("i")
    phone = context.Process(target=_browse, args=(address, paths, requests), daemon=True)
    phone.start()
    return phone, requests


def _browse(address, paths, requests):
    root, token = address.split("/?token=")
    opener, changes = urllib.request.build_opener(urllib.request.ProxyHandler({})), 0
    for number in range(1_000_000):
        path = paths[number % len(paths)]
        request = urllib.request.Request(root + path.format(changes=changes))
        request.add_header("Authorization", f"Bearer {token}")
        try:
            body = opener.open(request, timeout=10).read()
        except OSError:
            return
        changes = json.loads(body)["changes"] if path.startswith("/api/now") else changes
        requests.value += 1
