"""One contract, for every log."""

import subprocess
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from kafka import KafkaAdminClient, TopicPartition

from airport.errors import BeltwiseError
from beltwise.cli.options.logs import kafka_settings, open_log
from streams.logs.interface import MOST_RECORDS, LogRewound
from streams.logs.kafka.log import KafkaLog
from streams.logs.memory import MemoryLog
from streams.topics import EVENTS
from tests.live import BROKER, any_broker, tool, wait_for

TOPIC = EVENTS.name
SESSION = 60.0


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with any_broker(tmp_path_factory.mktemp("broker")) as address:
        yield address


@pytest.fixture
def kafka(broker, monkeypatch):
    monkeypatch.setenv("BELTWISE_KAFKA_PREFIX", f"test-{uuid.uuid4().hex[:8]}")
    monkeypatch.setenv("BELTWISE_KAFKA_TIMEOUT", "20")  # a broker on a busy machine is no outage
    with closing(open_log(broker)) as log:
        yield log


@pytest.fixture(params=["memory", "sqlite", "kafka"])
def log(request, tmp_path):
    if request.param == "kafka":
        yield request.getfixturevalue("kafka")
    else:
        with closing(MemoryLog() if request.param == "memory" else open_log(None, tmp_path / "log")) as log:
            yield log


def records(log, terminal="T1", offset=0, topic=TOPIC):
    with closing(log.reader(topic, terminal, offset)) as reader:
        return [record for batch in iter(reader.poll, []) for record in batch]


def values(*arguments, **more):
    return [record.value for record in records(*arguments, **more)]


def test_any_bytes_come_back_in_order(log):
    sent = [b"", b"\xff\x00", b"x" * 200_000, *(b"%d" % number for number in range(MOST_RECORDS + 10))]
    log.append(TOPIC, "T1", sent[:2])
    log.append(TOPIC, "T1", sent[2:])
    assert values(log) == sent


def test_topics_and_terminals_are_apart(log):
    terminals = ["T1", "Zürich A", "Zürich/A"]
    for terminal in terminals:
        log.append(TOPIC, terminal, [terminal.encode()])
    assert [values(log, terminal) for terminal in terminals] == [[name.encode()] for name in terminals]
    assert values(log, topic="beltwise.orders") == []


def test_a_reader_resumes_at_an_offset(log):
    assert log.end(TOPIC, "T1") == 0
    log.append(TOPIC, "T1", [b"a", b"b", b"c"])
    _, second, third = records(log)
    assert values(log, offset=second.offset) == [b"b", b"c"]
    assert log.end(TOPIC, "T1") == third.offset + 1
    assert values(log, offset=third.offset + 1) == []


def test_a_poll_sees_what_was_appended_before_it(log):
    with closing(log.reader(TOPIC, "T1")) as reader:
        for number in range(20):
            assert reader.poll() == []
            log.append(TOPIC, "T1", [b"%d" % number])
            assert [record.value for record in reader.poll()] == [b"%d" % number]


def test_a_poll_waits_for_a_record(log):
    with closing(log.reader(TOPIC, "T1")) as reader:
        writer = threading.Timer(0.1, log.append, (TOPIC, "T1", [b"late"]))
        writer.start()
        assert [record.value for record in reader.poll(60)] == [b"late"]
        writer.join()


def test_writers_in_parallel_keep_their_own_order(log):
    def write(writer):
        for number in range(20):
            log.append(TOPIC, "T1", [bytes([writer, number])])

    with ThreadPoolExecutor() as pool:
        list(pool.map(write, range(3)))
    stored = values(log)
    for writer in range(3):
        assert [number for who, number in stored if who == writer] == list(range(20))


def test_a_standby_gets_the_terminal_only_when_its_owner_leaves(log):
    first = log.join(["T1"], SESSION)
    wait_for(lambda: first.owned() == {"T1"})
    with closing(log.join(["T1"], SESSION)) as second:
        for _ in range(15):
            assert (first.owned(), second.owned()) == ({"T1"}, set())
            time.sleep(0.1)
        first.close()
        wait_for(lambda: second.owned() == {"T1"})


@pytest.mark.parametrize("log", ["sqlite", "kafka"], indirect=True)
def test_an_instance_that_falls_silent_loses_its_terminal(log):
    if isinstance(log, KafkaLog) and not BROKER:
        pytest.skip("noida-db never expires a member: `make test-kafka` runs this")
    with closing(log.join(["T1"], 1)) as first:
        wait_for(lambda: first.owned() == {"T1"})
        with closing(log.join(["T1"], 1)) as second:
            wait_for(lambda: second.owned() == {"T1"})


def test_kafka_spreads_terminals_over_instances(kafka):
    terminals = ["T1", "T2", "T3", "T4"]
    with closing(kafka.join(terminals, SESSION)) as first, closing(kafka.join(terminals, SESSION)) as second:
        wait_for(lambda: [len(first.owned()), len(second.owned())] == [2, 2])
        assert first.owned() | second.owned() == set(terminals)


def test_a_topic_with_several_partitions_is_refused(kafka, broker):
    with closing(KafkaAdminClient(**kafka_settings(broker).client_config())) as admin:
        admin.create_topics({kafka.name_of(TOPIC, "T1"): {"num_partitions": 3}})
    with pytest.raises(BeltwiseError, match="has 3 partitions"):
        kafka.append(TOPIC, "T1", [b"a"])


@pytest.mark.parametrize("codec", ["none", "gzip", "snappy", "lz4", "zstd"])
def test_an_event_from_kcat_is_understood(kafka, broker, codec):
    line = (
        '{"type": "flight_delayed", "id": "d1", "time": 1755849600, '
        '"flight": "LX 17", "date": "2025-08-22", "estimated": 1755856800}\n'
    )
    assert kafka.end(TOPIC, "T1") == 0
    command = [tool("kcat", "kcat"), "-P", "-b", broker, "-t", kafka.name_of(TOPIC, "T1"), "-z", codec]
    subprocess.run(command, input=(3 * line).encode(), check=True, timeout=60)
    events = [EVENTS.decode(value) for value in values(kafka)]
    assert [(event.flight, event.estimated) for event in events] == 3 * [("LX 17", 1755856800)]


def test_the_extent_follows_appends_and_a_check_stores_nothing(log):
    log.append(TOPIC, "T1", [b"a", b"b"])
    identity = log.extent(TOPIC, "T1").identity
    log.check_writable(TOPIC, "T1")
    log.append(TOPIC, "T1", [b"c"])
    assert log.extent(TOPIC, "T1") == (0, 3, identity)


def test_a_reader_past_the_end_says_so_once_and_starts_again(log):
    log.append(TOPIC, "T1", [b"a"])
    with closing(log.reader(TOPIC, "T1", 5)) as reader:
        with pytest.raises(LogRewound, match="ends at offset 1, but was read up to 5"):
            reader.poll()
        assert [record.value for record in reader.poll()] == [b"a"]


def test_it_knows_when_each_record_was_appended_and_which_terminals_it_has(log):
    before = time.time()
    log.append(TOPIC, "T1", [b"a", b"b"])
    time.sleep(0.01)
    log.append(TOPIC, "T1", [b"c"])
    first, second, third = (log.stored_at(TOPIC, "T1", offset) for offset in range(3))
    assert before - 0.001 <= first <= second < third <= time.time()
    assert (log.terminals(TOPIC), log.terminals("beltwise.orders")) == (["T1"], [])


@pytest.mark.parametrize("log", ["sqlite", "kafka"], indirect=True)
@pytest.mark.parametrize("kept", [2, 1])
def test_a_reader_tells_once_how_many_records_were_deleted_ahead_of_it(log, kept):
    if isinstance(log, KafkaLog) and not BROKER:
        pytest.skip("noida-db deletes no records: `make test-kafka` runs this")
    log.append(TOPIC, "T1", [b"%d" % number for number in range(10)])
    if isinstance(log, KafkaLog):
        with closing(KafkaAdminClient(**log.settings.client_config())) as admin:
            admin.delete_records({TopicPartition(log.name_of(TOPIC, "T1"), 0): 10 - kept})
    else:
        log.delete_before(TOPIC, "T1", 10 - kept)
    with closing(log.reader(TOPIC, "T1", 3)) as reader:
        with pytest.raises(LogRewound, match=f"has lost {7 - kept} records") as gap:
            reader.poll()
        assert (gap.value.lost, len(reader.poll()), reader.poll()) == (7 - kept, kept, [])
    assert len(values(log)) == kept  # a reader from the start has lost nothing


@pytest.mark.parametrize("log", ["sqlite", "kafka"], indirect=True)
def test_a_reader_that_was_given_another_topics_identity_says_so_once(log):
    log.append(TOPIC, "T1", [b"a", b"b"])
    if not log.extent(TOPIC, "T1").identity:
        pytest.skip("this broker gives its topics no identity")
    with closing(log.reader(TOPIC, "T1", 1, "of an earlier topic")) as reader:
        with pytest.raises(LogRewound, match="another identity"):
            reader.poll()
        assert [record.value for record in reader.poll()] == [b"a", b"b"]


@pytest.mark.skipif(not BROKER, reason="noida-db never expires a member: `make test-kafka` runs this")
def test_on_kafka_a_member_that_comes_back_takes_nothing_from_its_successor(kafka):
    with closing(kafka.join(["T1"], 1)) as first:
        wait_for(lambda: first.owned() == {"T1"})
        with closing(kafka.join(["T1"], 1)) as second:
            wait_for(lambda: second.owned() == {"T1"})
            for _ in range(40):
                assert (first.owned(), second.owned()) == (set(), {"T1"})
                time.sleep(0.1)
