"""The log on Kafka. Each topic of each terminal is a Kafka topic with one partition.

So its order is total, whichever partitioner a producer uses and whether or not it sets a key.
"""

# mypy: disable-error-code="import-untyped"

import hashlib
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from kafka import KafkaProducer

from streams.logs.interface import MOST_RECORDS, Bookmark, Extent
from streams.logs.kafka.clients import close_producer, open_producer
from streams.logs.kafka.cluster import Cluster, reaching
from streams.logs.kafka.group import ConsumerGroup
from streams.logs.kafka.partition import EARLIEST, LATEST, Partition
from streams.logs.kafka.reader import KafkaReader, TransactionWatch
from streams.logs.kafka.settings import KafkaSettings

SHARED_TOPIC = "beltwise.events"  # instances share out the terminals by sharing out this topic of each
NOTICES = ("beltwise.plans", "beltwise.dead-letters")  # no day is lost with them


class KafkaLog:
    """Connects when it is first used, and again after each failure. One topic never waits for another.

    It creates the topics that are absent, unless `create` is false.
    """

    def __init__(self, settings: KafkaSettings, create: bool = True) -> None:
        self.settings, self._config, self._create = settings, settings.client_config(), create
        self._channels: dict[tuple[str, str], _Channel] = {}

    @property
    def group(self) -> str:
        """Returns the name of the consumer group that shares the terminals out."""
        return f"{self.settings.prefix}.dispatchers"

    def name_of(self, topic: str, terminal: str) -> str:
        """Returns a name like beltwise.events.T2. A terminal that Kafka can't spell gets a digest as well."""
        spelt = re.sub(r"[^A-Za-z0-9-]", "-", terminal)
        if spelt != terminal:
            spelt += "-" + hashlib.sha256(terminal.encode()).hexdigest()[:8]
        return f"{self.settings.prefix}.{topic.removeprefix('beltwise.')}.{spelt}"

    def partition(self, topic: str, terminal: str) -> Partition:
        """Returns a view of the topic with connections of its own, whose `cluster` the caller closes."""
        cluster, name = Cluster(self.settings, self._config), self.name_of(topic, terminal)
        return Partition(cluster, name, create=self._create, vital=topic not in NOTICES)

    def append(self, topic: str, terminal: str, values: Sequence[bytes]) -> None:
        """Returns once all replicas in sync have the values."""
        with reaching(self.settings):
            self._channel(topic, terminal).append(terminal.encode(), values)

    def reader(self, topic: str, terminal: str, offset: int = 0, identity: str = "") -> KafkaReader:
        """Returns a reader that connects at its first poll."""
        place = Bookmark(f"topic {self.name_of(topic, terminal)}", offset, identity)
        return KafkaReader(self.partition(topic, terminal), place, self._channel(topic, terminal).watch)

    def stored_at(self, topic: str, terminal: str, offset: int) -> float | None:
        """Returns the record's timestamp, which its producer or the broker has set."""
        if offset < self.extent(topic, terminal).start:
            return None
        with closing(self.reader(topic, terminal, offset)) as reader:
            reader.poll()
            return reader.last_stored_at

    def terminals(self, topic: str) -> list[str]:
        """Returns the terminals that have this topic, as they are spelt in its name."""
        stem = self.name_of(topic, "")
        with reaching(self.settings), closing(Cluster(self.settings, self._config)) as cluster:
            names = [each.name for each in cluster.persist(lambda: cluster.metadata(None)).topics]
        return sorted(name.removeprefix(stem) for name in names if name.startswith(stem))

    def end(self, topic: str, terminal: str) -> int:
        """Returns the offset of the next record, or that of the first transaction that is still open."""
        with self._asking(topic, terminal) as partition:
            return partition.offset(LATEST)[0]

    def extent(self, topic: str, terminal: str) -> Extent:
        """Returns what the topic still holds, with Kafka's id of the topic."""
        with self._asking(topic, terminal) as partition:
            partition.forget()
            (start, _), (end, placement) = partition.offset(EARLIEST), partition.offset(LATEST)
        return Extent(start, end, placement.identity)

    def check_writable(self, topic: str, terminal: str) -> None:
        """Checks the right to write, the topic's settings, and that enough replicas in sync answer."""
        with self._asking(topic, terminal) as partition:
            partition.check_writable()

    def join(self, terminals: Sequence[str], timeout: float) -> ConsumerGroup:
        """Joins the consumer group, with a session of `timeout` seconds but at least six."""
        for terminal in terminals:
            with self._asking(SHARED_TOPIC, terminal) as partition:
                partition.placement()
        topics = {self.name_of(SHARED_TOPIC, terminal): terminal for terminal in terminals}
        with reaching(self.settings):
            return ConsumerGroup(Cluster(self.settings, self._config), self.group, topics, timeout)

    def close(self) -> None:
        """Closes the connections. An append that still waits for a broker fails."""
        for channel in list(self._channels.values()):
            channel.close()

    def _channel(self, topic: str, terminal: str) -> "_Channel":
        """Returns the topic's channel, which is made at the first call."""
        if (key := (topic, terminal)) not in self._channels:
            self._channels.setdefault(key, _Channel(self.partition(topic, terminal)))
        return self._channels[key]

    @contextmanager
    def _asking(self, topic: str, terminal: str) -> Iterator[Partition]:
        """Lends the topic's partition to this thread, and makes the client's errors the log's."""
        channel = self._channel(topic, terminal)
        with channel.asking, reaching(self.settings):
            yield channel.partition


class _Channel:
    """What the threads of one process share of one topic."""

    def __init__(self, partition: Partition) -> None:
        self.partition, self.watch = partition, TransactionWatch()
        self.asking, self._appending = threading.Lock(), threading.Lock()
        self._producer: KafkaProducer | None = None
        self._leader = ""  # the broker that led the topic when the producer was opened

    def append(self, key: bytes, values: Sequence[bytes]) -> None:
        """Returns once the brokers have the values. After a failure, the next call gets a new producer."""
        with self._appending:
            producer = self._leaders_producer()
            try:
                for first in range(0, len(values), MOST_RECORDS):
                    chunk = values[first : first + MOST_RECORDS]
                    sent = [producer.send(self.partition.name, value, key, partition=0) for value in chunk]
                    producer.flush(self.partition.cluster.settings.delivery_ms / 1000 + 1)
                    for delivery in sent:  # flush() is silent about failures
                        delivery.get(1)
            except BaseException:
                self._drop_producer()
                raise

    def close(self) -> None:
        """Closes the producer and the connections."""
        self._drop_producer()
        if self.asking.acquire(timeout=0.2):  # or else a thread is waiting for a dead broker
            self.partition.cluster.close()
            self.asking.release()

    def _leaders_producer(self) -> KafkaProducer:
        """Returns a producer that knows the topic's present leader, once the topic is there and fit."""
        with self.asking:
            if (leader := self.partition.placement().leader) != self._leader:
                self._leader = leader
                self._drop_producer()  # it would wait out its timeout on an old leader that hangs
            self._producer = self._producer or open_producer(
                self.partition.cluster,
                compression_type=self.partition.cluster.settings.codec,
                batch_size=256 * 1024,
                linger_ms=50,  # every append ends with a flush
                max_in_flight_requests_per_connection=1,
            )
            return self._producer

    def _drop_producer(self) -> None:
        """Closes the producer, if there is one."""
        producer, self._producer = self._producer, None
        if producer:
            close_producer(producer)
