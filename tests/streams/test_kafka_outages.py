"""The Kafka client when brokers are silent or gone."""

import gc
import os
import socket
import threading
import time
from contextlib import closing
from unittest.mock import Mock

import pytest
from kafka import KafkaProducer
from kafka.errors import KafkaError, NotLeaderForPartitionError

from beltwise.cli.options.logs import open_log
from streams.logs.interface import LogUnavailable
from streams.logs.kafka import clients, cluster
from streams.logs.kafka.partition import Partition
from streams.logs.kafka.settings import KafkaSettings
from streams.logs.kafka.topic_settings import faults_of, settings_for
from streams.topics import EVENTS, ORDERS, PLANS
from tests.live import any_broker, own_broker, wait_for


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with any_broker(tmp_path_factory.mktemp("broker")) as address:
        yield address


@pytest.fixture
def broker(address, monkeypatch):
    monkeypatch.setenv("BELTWISE_KAFKA_TIMEOUT", "20")  # a broker on a busy machine is no outage
    return address


@pytest.fixture
def silent():
    """An address that accepts connections and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"127.0.0.1:{server.getsockname()[1]}"


@pytest.fixture
def footprint():
    """Counts threads and descriptors, with no garbage collector to tidy up after a leak."""
    gc.collect()
    gc.disable()
    yield lambda: (threading.active_count(), len(os.listdir("/dev/fd")))  # noqa: PTH208
    gc.enable()


def test_a_silent_address_fails_no_connection(broker, silent, monkeypatch):
    monkeypatch.setattr(cluster.random, "shuffle", lambda addresses: addresses.sort(key=silent.__ne__))
    with closing(open_log(f"{silent},{broker}")) as log, closing(log.reader(EVENTS.name, "silent")) as reader:
        log.append(EVENTS.name, "silent", [b"a"])
        assert reader.poll()[-1].value == b"a"


def test_no_append_waits_for_a_leader_that_has_been_replaced(broker, monkeypatch):
    """A producer that has not failed yet would send to the old leader, and wait for it if that hangs."""
    opened, placement = Mock(wraps=clients.open_producer), Partition.placement
    monkeypatch.setattr("streams.logs.kafka.log.open_producer", opened)
    with closing(open_log(broker)) as log:
        for value in b"a", b"b":
            log.append(ORDERS.name, "moved", [value])
        assert opened.call_count == 1
        monkeypatch.setattr(Partition, "placement", lambda own: placement(own)._replace(leader="another"))
        log.append(ORDERS.name, "moved", [b"c"])
        assert (opened.call_count, log.end(ORDERS.name, "moved")) == (2, 3)


def test_silence_is_not_blamed_on_tls(silent, monkeypatch):
    monkeypatch.setenv("BELTWISE_KAFKA_TIMEOUT", "0.15")
    with closing(open_log(silent)) as log, pytest.raises(LogUnavailable, match=r"it does not answer$"):
        log.end(EVENTS.name, "T1")


@pytest.mark.parametrize("open_client", [clients.open_consumer, clients.open_producer])
def test_a_client_that_fails_to_start_leaves_nothing(open_client, broker, silent, footprint):
    with closing(cluster.Cluster(KafkaSettings(broker))) as brokers:
        brokers.metadata()
        before = footprint()
        with pytest.raises(KafkaError):
            open_client(brokers, bootstrap_servers=silent, bootstrap_timeout_ms=50)
        wait_for(lambda: footprint() <= before, 30)


def test_a_leader_that_has_moved_is_looked_up_again_after_a_pause(broker, monkeypatch):
    steps, ask, metadata = [], cluster.Cluster.ask, cluster.Cluster.metadata

    def refuse_thrice(self, address, request):
        if type(request).__name__.startswith("ListOffsets") and steps.count("refused") < 3:
            steps.append("refused")
            raise NotLeaderForPartitionError
        return ask(self, address, request)

    with closing(open_log(broker)) as log:
        end = log.end(EVENTS.name, "moved")
        monkeypatch.setattr(cluster.Cluster, "ask", refuse_thrice)
        monkeypatch.setattr(cluster.Cluster, "metadata", lambda *a: steps.append("looked") or metadata(*a))
        monkeypatch.setattr(
            cluster, "time", Mock(monotonic=time.monotonic, sleep=lambda _: steps.append("paused"))
        )
        assert log.end(EVENTS.name, "moved") == end
    assert steps[-9:] == 3 * ["refused", "paused", "looked"]


def test_an_outage_leaves_nothing(tmp_path, footprint, monkeypatch):
    with own_broker(tmp_path) as broker:
        before, log = footprint(), open_log(broker.address)
        log.append(EVENTS.name, "T1", [b"a"])
        reader = log.reader(EVENTS.name, "T1")
        assert reader.poll()
    monkeypatch.setattr(KafkaSettings, "timeout_seconds", 0.05)
    monkeypatch.setattr(KafkaSettings, "delivery_ms", -900)  # it gives up with a record on its way
    for step in 3 * [reader.poll, lambda: log.append(EVENTS.name, "T1", [b"b"]), lambda: log.join(["T1"], 6)]:
        with pytest.raises(LogUnavailable):
            step()
    log.close()
    wait_for(lambda: all(now <= then for now, then in zip(footprint(), before, strict=True)), 30)


def test_orders_do_not_wait_for_a_topic_that_hangs(broker, monkeypatch):
    hanging, released, send = threading.Event(), threading.Event(), KafkaProducer.send

    def hang_on_plans(producer, topic, *arguments, **more):
        if ".plans." in topic:
            hanging.set()
            released.wait(60)
        return send(producer, topic, *arguments, **more)

    monkeypatch.setattr(KafkaProducer, "send", hang_on_plans)
    with closing(open_log(broker)) as log:
        (plans := threading.Thread(target=log.append, args=(PLANS.name, "hangs", [b"plan"]))).start()
        assert hanging.wait(60)
        log.append(ORDERS.name, "hangs", [b"order"])
        assert log.end(PLANS.name, "hangs") == 0
        released.set()
        plans.join()


@pytest.mark.parametrize("brokers", [1, 2, 3])
def test_our_own_topics_have_no_fault(brokers):
    assert list(faults_of(1, brokers, brokers, settings_for(brokers))) == []


@pytest.mark.parametrize(
    ("replicas", "settings", "cause"),
    [
        (1, {}, "is on 1 of 5 brokers"),
        (3, {"min.insync.replicas": "1"}, "one broker alone"),
        (3, {"min.insync.replicas": "3"}, "as soon as one broker is down"),
        (3, {"unclean.leader.election.enable": "true"}, "lacks records"),
    ],
)
def test_a_topic_that_a_broker_could_take_along_gets_a_warning(replicas, settings, cause):
    (fault,) = faults_of(1, replicas, 5, settings)
    assert cause in fault.cause and not fault.fatal
