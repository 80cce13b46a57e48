"""What befalls a cluster of three brokers in a trial. Each fault ends with all replicas in sync again."""

# mypy: disable-error-code="import-untyped"

from contextlib import closing, suppress

from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from streams.logs.kafka.log import KafkaLog
from streams.logs.kafka.partition import ReplicaSet
from streams.topics import EVENTS, ORDERS

from .brokers import Node
from .programs import wait_for
from .trial import Trial

PREFERRED_ELECTION = 0


def kill_orders_leader(trial: Trial) -> None:
    """Sends SIGKILL to the broker that leads the orders topic."""
    _kill_leader(trial, ORDERS.name)


def kill_events_leader(trial: Trial) -> None:
    """Sends SIGKILL to the broker that leads the events topic."""
    _kill_leader(trial, EVENTS.name)


def roll(trial: Trial) -> None:
    """Restarts one broker after another, as for an upgrade."""
    for node in _nodes(trial):
        node.stop()
        _bring_back(trial, node)


def elect_preferred(trial: Trial) -> None:
    """Moves leaders back to their first brokers, as Kafka does every five minutes."""
    _elect(trial)
    home = _leader_of(trial, ORDERS.name)
    home.stop()
    _bring_back(trial, home)
    _elect(trial)
    wait_for(lambda: _leader_of(trial, ORDERS.name) is home)


def freeze_orders_leader(trial: Trial) -> None:
    """Stops the orders' leader with SIGSTOP, so that it accepts connections and answers none."""
    node = _leader_of(trial, ORDERS.name)
    node.hold()
    _go_on_without(trial, node, ORDERS.name)
    node.release()
    _await_sync(trial)


def lose_quorum(trial: Trial) -> None:
    """Kills the two brokers that don't lead the orders. The third can then be read, and not written to."""
    leader = _leader_of(trial, ORDERS.name)
    lost = [node for node in _nodes(trial) if node is not leader]
    with trial.timing("until_unready"):
        for node in lost:
            node.kill()
        wait_for(lambda: all(server.is_unready() for server in trial.servers))
    trial.let_pass(periods=3, seconds=15)
    _bring_back(trial, *lost)


def _kill_leader(trial: Trial, topic: str) -> None:
    node = _leader_of(trial, topic)
    node.kill()
    _go_on_without(trial, node, topic)
    _bring_back(trial, node)


def _go_on_without(trial: Trial, node: Node, topic: str) -> None:
    with trial.timing("until_dispatching"):
        with trial.timing("new_partition_leader"):
            wait_for(lambda: _leader_of(trial, topic) is not node)
        trial.settle()


def _bring_back(trial: Trial, *nodes: Node) -> None:
    for node in nodes:
        node.start()
    wait_for(lambda: all(node.serves() for node in nodes))
    _await_sync(trial)


def _await_sync(trial: Trial) -> None:
    wait_for(lambda: all(len(_placement(trial, each.name).in_sync) == 3 for each in (EVENTS, ORDERS)))


def _elect(trial: Trial) -> None:
    with closing(KafkaAdminClient(bootstrap_servers=trial.place.kafka)) as admin:
        admin.elect_leaders(PREFERRED_ELECTION, raise_errors=False)


def _nodes(trial: Trial) -> list[Node]:
    assert trial.place.cluster
    return trial.place.cluster.nodes


def _leader_of(trial: Trial, topic: str) -> Node:
    leader = _placement(trial, topic).leader
    return next(node for node in _nodes(trial) if node.address == leader)


def _placement(trial: Trial, topic: str) -> ReplicaSet:
    assert isinstance(trial.log, KafkaLog)
    partition = trial.log.partition(topic, trial.terminal)

    def look() -> ReplicaSet | None:
        with suppress(KafkaError):
            return partition.placement()
        return None

    with closing(partition.cluster):
        return wait_for(look)
