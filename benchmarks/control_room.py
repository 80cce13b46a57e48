"""The control room's speed, measured from outside on `beltwise demo`.

python -m benchmarks.control_room viewers  replans with 50 viewers and a stuck one, against none
python -m benchmarks.control_room what-if  replans with what-ifs back to back, against none
python -m benchmarks.control_room bandwidth  bytes of the stream of boards, in its three forms
python -m benchmarks.control_room page     drawing and scrolling
python -m benchmarks.control_room pictures the manual's screenshots, into docs/images
"""

import argparse
import os
import re
import selectors
import shutil
import socket
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import pairwise, takewhile

import httpx
from playwright.sync_api import Page, sync_playwright

VIEWERS, TURNS, TURN_SECONDS = 50, 8, 8.0
STREAM_SECONDS = 60.0

DRAW = """async () => {
  const { state, set } = await import("./static/core/store.js");
  const frame = () => new Promise(requestAnimationFrame);
  const draws = [], frames = [], sheet = document.querySelector(".timeline .scroll");
  for (const board of window.boards) {
    await frame();
    const began = performance.now();
    set({ board });
    await Promise.resolve();
    sheet.getBoundingClientRect();
    draws.push(performance.now() - began);
  }
  for (let last = await frame(), step = 0; step < 120; step++) {
    sheet.scrollTop += step < 60 ? 15 : -15;
    const now = await frame();
    frames.push(now - last);
    last = now;
  }
  return [draws, frames, document.querySelectorAll(".bar").length];
}"""


@contextmanager
def demo(flights: int, speed: int) -> Iterator[httpx.Client]:
    """Starts the demo in a process of its own, and yields a client of it."""
    flags = ["--no-browser", "--port", "0", "--flights", str(flights), "--speed", str(speed)]
    with subprocess.Popen(
        [sys.executable, "-m", "beltwise", "demo", *flags], stdout=subprocess.PIPE
    ) as process:
        try:
            assert process.stdout
            url = re.findall(r"http://\S+", process.stdout.readline().decode())[0]
            with httpx.Client(base_url=url, trust_env=False, timeout=120) as client:
                yield client
        finally:
            process.terminate()


@contextmanager
def chromium() -> Iterator[Page]:
    """Yields a page of the size of a wall screen."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser.new_page(viewport={"width": 1920, "height": 1080})


def wait_for_a_plan(client: httpx.Client) -> None:
    """Returns once the demo has its planner's board."""
    give_up = time.monotonic() + 120
    while client.get("/api/v1/board").json().get("planner") != "expected":
        assert time.monotonic() < give_up, "the demo has no plan"
        time.sleep(0.5)


def replans(client: httpx.Client) -> tuple[float, float]:
    """Returns the seconds that the replans have taken so far, and their number."""
    text = client.get("/metrics").text
    seconds, count = (
        sum(
            map(
                float,
                re.findall(rf"^beltwise_replan_seconds_{part}\S* (\S+)$", re.sub(r"\{.*\}", "", text), re.M),
            )
        )
        for part in ("sum", "count")
    )
    return seconds, count


def compare(client: httpx.Client, load: Callable[[float], None]) -> None:
    """Times replans with and without the load in alternating turns, so that the day's own drift cancels."""
    totals = {False: [0.0, 0.0], True: [0.0, 0.0]}
    for loaded in (False, True, True, False) * (TURNS // 2):
        before = replans(client)
        (load if loaded else time.sleep)(TURN_SECONDS)
        totals[loaded] = [t + b - a for t, a, b in zip(totals[loaded], before, replans(client), strict=True)]
    alone, beside = (seconds / count for seconds, count in totals.values())
    print(f"replans alone: {alone:.3f} s (mean of {totals[False][1]:.0f})")
    print(f"under load: {beside:.3f} s (mean of {totals[True][1]:.0f}), {beside / alone - 1:+.1%}")


def viewers(flights: int) -> None:
    """Compares replans with and without many viewers."""
    received: list[tuple[int, int]] = []

    def connect(stuck: bool = False) -> socket.socket:
        viewer = socket.socket()
        if stuck:  # small buffers, so that the server is held up from the first boards on
            viewer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            viewer.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, 536)
        viewer.connect(("127.0.0.1", client.base_url.port))
        viewer.sendall(b"GET /api/v1/stream HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n")
        return viewer

    def watch(seconds: float) -> None:
        with ExitStack() as stack:
            stack.enter_context(connect(stuck=True))
            selector, end = stack.enter_context(selectors.DefaultSelector()), time.monotonic() + seconds
            readers = [stack.enter_context(connect()) for _ in range(VIEWERS)]
            boards, size = [0] * VIEWERS, 0
            for place, reader in enumerate(readers):
                selector.register(reader, selectors.EVENT_READ, place)
            while (left := end - time.monotonic()) > 0:
                for key, _ in selector.select(left):
                    data = readers[key.data].recv(1 << 20)
                    boards[key.data] += data.count(b"event: board")
                    size += len(data)
            received.append((min(boards), size // max(1, sum(boards))))

    with demo(flights, 3) as client:
        wait_for_a_plan(client)
        compare(client, watch)
    fewest, size = min(received)
    print(f"every reader got {fewest} or more boards of {size // 1000} kB in each {TURN_SECONDS:.0f} s")


def bandwidth(flights: int) -> None:
    """Compares three streams of the same boards: whole, gzipped, and as the page asks for them."""
    ways = {"whole": (False, "identity"), "gzipped": (False, "gzip"), "gzipped patches": (True, "gzip")}

    def read(patches: bool, encoding: str) -> int:
        with client.stream(
            "GET", "/api/v1/stream", params={"patches": patches}, headers={"Accept-Encoding": encoding}
        ) as stream:
            return sum(map(len, takewhile(lambda _: time.monotonic() < end, stream.iter_raw())))

    with demo(flights, 10) as client, ThreadPoolExecutor(len(ways)) as pool:
        wait_for_a_plan(client)
        end = time.monotonic() + STREAM_SECONDS
        sizes = list(pool.map(read, *zip(*ways.values(), strict=True)))
    for way, size in zip(ways, sizes, strict=True):
        print(
            f"{way}: {8 * VIEWERS * size / STREAM_SECONDS / 1e6:.2f} Mbit/s for {VIEWERS} pages, "
            f"{size / sizes[0]:.1%}"
        )


def what_if(flights: int) -> None:
    """Compares replans with and without what-ifs."""
    answers: list[float] = []

    def ask(seconds: float) -> None:
        end = time.monotonic() + seconds
        while (began := time.monotonic()) < end:
            client.post("/api/v1/what-if", json=action).raise_for_status()
            answers.append(time.monotonic() - began)

    with demo(flights, 3) as client:
        wait_for_a_plan(client)
        action = {
            "kind": "outage",
            "carousel": "C04",
            "until": client.get("/api/v1/board").json()["now"] + 7200,
        }
        ask(0.1)
        compare(client, ask)
    print(f"a what-if takes {statistics.median(answers[1:]):.1f} s (median)")


def page(flights: int) -> None:
    """Times drawing and scrolling at the peak."""
    with demo(flights, 60) as client, chromium() as browser:
        wait_for_a_plan(client)
        time.sleep(50)  # into the peak
        boards = []
        for _ in range(10):
            boards.append(client.get("/api/v1/board").json())
            time.sleep(3)
        client.post("/api/v1/pace", json={"paused": True})
        browser.goto(str(client.base_url))
        browser.wait_for_selector(".bar")
        time.sleep(5)
        browser.evaluate("(boards) => { window.boards = boards }", boards)
        draws, frames, bars = browser.evaluate(DRAW)
    print(f"{bars} bars: a board is laid out in {statistics.median(draws):.0f} ms (at most {max(draws):.0f})")
    print(f"scrolling: {1000 / statistics.mean(frames):.0f} frames a second")


def pictures(flights: int) -> None:
    """Plays the demo into its peak, takes a carousel out, and photographs the hall and one phone."""
    with demo(flights, 20) as client, chromium() as browser:
        wait_for_a_plan(client)
        peak = client.get("/api/v1/board").json()["now"] + 50 * 60
        while (now := client.get("/api/v1/board").json()["now"]) < peak or not 30 < now % 300 < 200:
            time.sleep(0.5)
        client.post("/api/v1/pace", json={"paused": True, "speed": 10})
        outage = {"kind": "outage", "carousel": "C03", "until": now // 300 * 300 + 3600, "by": "shift lead"}
        client.post("/api/v1/overrides", json=outage).raise_for_status()
        browser.goto(str(client.base_url))
        browser.wait_for_selector(".outage")
        time.sleep(5)  # for the replan
        browser.screenshot(path="docs/images/control-room.png")
        about_to_move = (
            person["handler"]
            for person in client.get("/api/v1/board").json()["people"]
            for task, following in pairwise(person["tasks"])
            if task["flight"] and task["since"] < now < task["until"] and following["ordered"]
            if following["flight"] and following["metres"]
        )
        browser.set_viewport_size({"width": 380, "height": 680})
        browser.goto(f"{client.base_url}#handler={next(about_to_move, 'A001')}")
        browser.wait_for_selector(".own")
        browser.screenshot(path="docs/images/handler-phone.png")


if __name__ == "__main__":
    measures = {
        "viewers": viewers,
        "what-if": what_if,
        "page": page,
        "bandwidth": bandwidth,
        "pictures": pictures,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("--flights", type=int, default=200)
    arguments = parser.parse_args()
    measures[arguments.measure](arguments.flights)
    print(f"load average: {os.getloadavg()[0]:.1f}")
