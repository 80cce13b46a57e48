"""The Prometheus configuration, the alerts and the dashboard, with the real tools."""

import json
import math
import re
import subprocess
import threading
import time
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest
import yaml

from airport.archive.writer import write_airport, write_day
from streams.logs.sqlite import SqliteLog
from streams.messages.feed import FeedFault
from tests.builders import an_airport, generated
from tests.dispatcher.service.halls import T1, morning, said, tell, tick
from tests.live import free_port, tool, wait_for
from tests.rig.programs import ROOT, Program, Server, beltwise

PROMETHEUS = ROOT / "deploy/prometheus"
ALERTMANAGER = ROOT / "deploy/alertmanager/alertmanager.yml"
ALERTS = (PROMETHEUS / "alerts.yml").read_text()


def test_promtool_accepts_the_configuration_and_the_alerts_pass_their_tests():
    for words in (["check", "config", "prometheus.yml"], ["test", "rules", "alerts_test.yml"]):
        done = subprocess.run([tool("promtool", "prometheus"), *words], cwd=PROMETHEUS, capture_output=True)
        assert done.returncode == 0, done


def test_amtool_accepts_the_routes():
    done = subprocess.run(
        [tool("amtool", "prometheus-alertmanager"), "check-config", ALERTMANAGER], capture_output=True
    )
    assert done.returncode == 0, done


def test_every_alert_has_a_test_and_a_section_in_the_runbook():
    alerts = set(re.findall(r"alert: (\w+)", ALERTS))
    assert alerts == set(re.findall(r"alertname: (\w+)", (PROMETHEUS / "alerts_test.yml").read_text()))
    assert alerts == set(re.findall(r"### (Beltwise\w+)", (ROOT / "docs/runbook.md").read_text("utf-8")))


@contextmanager
def prometheus(folder, service_port, alertmanager_port=None):
    """The shipped configuration, with loopback addresses and at a faster pace. Yields a client."""
    config, port = (
        yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text().replace("5s", "1s")),
        free_port(),
    )
    config["scrape_configs"][0]["static_configs"][0]["targets"] = [f"127.0.0.1:{service_port}"]
    managers = config["alerting"]["alertmanagers"][0]["static_configs"][0]
    managers["targets"] = [f"127.0.0.1:{alertmanager_port}"] if alertmanager_port else []
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    (folder / "alerts.yml").write_text(ALERTS)
    command = [tool("prometheus", "prometheus"), f"--config.file={folder}/prometheus.yml"]
    command += [f"--storage.tsdb.path={folder}/series", f"--web.listen-address=127.0.0.1:{port}"]
    with (
        Program(command, folder / "prometheus.log") as real,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=30) as web,
    ):
        wait_for(lambda: "ready to receive" in real.output.read_text())
        yield web


@contextmanager
def pager():
    """A webhook that keeps each alert with its receiver. Yields its address and the alerts by name."""

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            told = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            for alert in told["alerts"]:
                alerts[alert["labels"]["alertname"]] = told["receiver"], alert["annotations"]["summary"]
            self.send_response(200)
            self.end_headers()

    alerts = {}
    with HTTPServer(("127.0.0.1", 0), Hook) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", alerts
        server.shutdown()


@pytest.mark.slow
def test_what_happened_before_the_first_scrape_reaches_the_one_on_call(tmp_path):
    write_airport(tmp_path, an_airport())
    port, config = free_port(), yaml.safe_load(ALERTMANAGER.read_text().replace("10s", "1s"))
    flags = "--log", tmp_path / "log.sqlite", "--terminal", T1, "--planner", "greedy"
    command = [tool("prometheus-alertmanager", "prometheus-alertmanager"), "--cluster.listen-address="]
    command += [f"--config.file={tmp_path}/routes.yml", f"--storage.path={tmp_path}/silences"]
    with (
        closing(SqliteLog(flags[1])) as log,
        Server(tmp_path, tmp_path, *flags) as server,
        pager() as (url, alerts),
    ):
        tell(log, *morning())
        wait_for(lambda: server.metric("plan_age_seconds"), 300)
        tell(log, tick("8:12"), said(FeedFault, "8:12", kind="lost", messages=95, reason="retention"))
        wait_for(lambda: server.metric("periods_total", source="missed"))
        for receiver in config["receivers"]:
            receiver["webhook_configs"] = [{"url": url}]
        (tmp_path / "routes.yml").write_text(yaml.safe_dump(config))
        with (
            Program([*command, f"--web.listen-address=127.0.0.1:{port}"], tmp_path / "alertmanager.log"),
            prometheus(tmp_path, server.port, port),
        ):
            wait_for(lambda: {"BeltwisePeriodMissed", "BeltwiseMessagesLost"} <= alerts.keys())
    assert alerts["BeltwisePeriodMissed"] == ("on-call", "A period of T1 began without orders")
    assert alerts["BeltwiseMessagesLost"] == ("on-call", "95 messages for T1 were lost before they were read")


@pytest.mark.slow
def test_a_real_prometheus_has_data_for_every_query(tmp_path):
    day = generated(flights=12, history=0)[0]
    write_airport(tmp_path, day.airport)
    folder, log = write_day(tmp_path, day), ["--log", tmp_path / "log.sqlite"]
    dashboard = json.loads((ROOT / "deploy/grafana/dashboards/beltwise.json").read_text())
    unanswered = {
        target["expr"].replace("$terminal", day.airport.name).replace("$__rate_interval", "1m")
        for panel in dashboard["panels"]
        for target in panel["targets"]
    } | set(re.findall(r"beltwise_\w+", ALERTS))
    assert len(unanswered) > 30

    def still_unanswered():
        time.sleep(0.5)
        for query in list(unanswered):
            answer = web.get("/api/v1/query", params={"query": query})
            series = answer.json()["data"]["result"] if answer.is_success else []
            if any(math.isfinite(float(each["value"][1])) for each in series):
                unanswered.remove(query)
        return unanswered

    with Server(tmp_path, tmp_path, *log) as server, prometheus(tmp_path, server.port) as web:
        wait_for(lambda: server.is_ready_as("leader"), 300)  # the kernels may have to be compiled
        wait_for(lambda: '"value"' in web.get("/api/v1/query", params={"query": "beltwise_leader"}).text)
        (hall_time,) = (query for query in unanswered if query.startswith("1000 *"))
        assert '"value"' not in web.get("/api/v1/query", params={"query": hall_time}).text  # and so no 1970
        with Program(beltwise("simulate", folder, *log, "--speed", 600), tmp_path / "hall.log"):
            give_up = time.monotonic() + 300
            while still_unanswered():
                assert time.monotonic() < give_up, unanswered
