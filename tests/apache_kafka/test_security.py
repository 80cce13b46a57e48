"""TLS, client certificates, SASL, and the rights that the manual lists."""

import re
import time
from contextlib import closing

import pytest
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ACLResourcePatternType,
    ResourcePattern,
    ResourceType,
    ScramMechanism,
    UserScramCredentialUpsertion,
)
from kafka.net.transport import KafkaSSLTransport

from beltwise.cli.options.logs import open_log
from streams.feeds.transport.kafka_feed import KafkaFeed, KafkaOutlet
from streams.logs.interface import LogUnavailable
from streams.messages.events import ClockTicked, FlightScheduled, RosterChanged
from streams.messages.orders import Order, PeriodOrdered
from streams.topics import DEAD_LETTERS, EVENTS, ORDERS, PLANS
from tests.apache_kafka.secured import PASSWORD
from tests.builders import DATE, at
from tests.live import wait_for
from tests.rig.programs import ROOT, Server

RIGHTS = re.findall(
    r"^\| (Topic|Group) \| `(\S+)` \| (\w+) \| (\w+) \|", (ROOT / "docs/kafka.md").read_text(), re.M
)
CERTIFICATE = {"SECURITY_PROTOCOL": "SSL", "CERT_FILE": "hall.pem", "KEY_FILE": "hall.key"}
SCRAM = {
    "SECURITY_PROTOCOL": "SASL_SSL",
    "SASL_MECHANISM": "SCRAM-SHA-512",
    "USERNAME": "hall",
    "PASSWORD": PASSWORD,
}


@pytest.fixture
def sign_in(broker, admin, prefix, monkeypatch):
    """Grants the user `hall` these rights, sets the environment, and returns the listener to use."""
    mechanisms = ScramMechanism.SCRAM_SHA_256, ScramMechanism.SCRAM_SHA_512
    for mechanism in () if admin.describe_user_scram_credentials() else mechanisms:
        admin.alter_user_scram_credentials([UserScramCredentialUpsertion("hall", mechanism, PASSWORD)])

    def sign_in(settings, rights=RIGHTS):
        for kind, name, pattern, operation in rights:
            name = name.replace("beltwise", prefix)
            resource = ResourcePattern(
                ResourceType[kind.upper()], name, ACLResourcePatternType[pattern.upper()]
            )
            operation = ACLOperation[operation.upper().replace("CONFIGS", "_CONFIGS")]
            admin.create_acls([ACL("User:hall", "*", operation, ACLPermissionType.ALLOW, resource)])
        admin.create_topics(
            {f"{prefix}-after": {}}, wait_for_metadata=True
        )  # the broker has the ACLs by then
        for name, value in ({"CA_FILE": "ca.pem"} | settings).items():
            path = value and name.endswith("_FILE")
            monkeypatch.setenv(f"BELTWISE_KAFKA_{name}", str(broker.folder / value) if path else value)
        return broker.sasl if "SASL" in settings.get("SECURITY_PROTOCOL", "") else broker.tls

    return sign_in


def use_every_right(address):
    with closing(open_log(address)) as log:
        log.append(EVENTS.name, "T1", [b"secret"])
        log.check_writable(EVENTS.name, "T1")
        with closing(log.reader(EVENTS.name, "T1")) as reader:
            assert [record.value for record in reader.poll()] == [b"secret"]
        with closing(log.join(["T1"], 6)) as member:
            wait_for(member.owned, 60)


@pytest.mark.parametrize(
    "settings",
    [
        CERTIFICATE,
        CERTIFICATE | {"KEY_FILE": "locked.key", "KEY_PASSWORD": PASSWORD},
        SCRAM,
        SCRAM | {"SASL_MECHANISM": "SCRAM-SHA-256"},
        SCRAM | {"SASL_MECHANISM": "PLAIN"},
        {"SECURITY_PROTOCOL": "SASL_SSL", "SASL_MECHANISM": "OAUTHBEARER", "TOKEN_FILE": "token"},
    ],
    ids=["certificate", "locked-key", "scram-512", "scram-256", "plain", "oauth"],
)
def test_each_way_to_sign_in_works(settings, sign_in):
    use_every_right(sign_in(settings))


@pytest.mark.parametrize(
    ("settings", "host", "remedy"),
    [
        (SCRAM | {"PASSWORD": "not-sesame"}, "127.0.0.1", "refuses the login"),
        (SCRAM | {"CA_FILE": "other-ca.pem"}, "127.0.0.1", "not trusted"),
        (SCRAM, "localhost", "is for another name"),
        ({"SECURITY_PROTOCOL": "SSL"}, "127.0.0.1", "CERT_FILE"),
        (CERTIFICATE | {"CERT_FILE": "stranger.pem", "KEY_FILE": "stranger.key"}, "127.0.0.1", "CERT_FILE"),
        ({"CA_FILE": ""}, "127.0.0.1", "SECURITY_PROTOCOL"),
    ],
    ids=["password", "authority", "name", "no-certificate", "foreign-certificate", "no-tls"],
)
def test_a_refusal_names_its_remedy(settings, host, remedy, sign_in, archive, run_cli, monkeypatch):
    monkeypatch.setenv("BELTWISE_KAFKA_TIMEOUT", "2")
    address = sign_in(settings, rights=[]).replace("127.0.0.1", host)
    with closing(open_log(address)) as log, pytest.raises(LogUnavailable, match=remedy) as refusal:
        log.end(EVENTS.name, "T1")
    code, printed = run_cli("doctor", archive, "--kafka", address, "--solver", "highs")
    assert code == 1 and remedy in printed
    assert "sesame" not in printed + str(refusal.value)


def test_a_refused_login_is_heard_though_the_broker_has_hung_up_by_then(sign_in, monkeypatch):
    receive = KafkaSSLTransport._sock_recv
    monkeypatch.setattr(KafkaSSLTransport, "_sock_recv", lambda self: time.sleep(0.2) or receive(self))
    address = sign_in(SCRAM | {"PASSWORD": "not-sesame"}, rights=[])
    with closing(open_log(address)) as log, pytest.raises(LogUnavailable, match="refuses the login"):
        log.end(EVENTS.name, "T1")


def test_the_service_dispatches_with_just_the_listed_rights(sign_in, archive, tmp_path, run_cli):
    address = sign_in(SCRAM)
    code, printed = run_cli("doctor", archive, "--kafka", address, "--solver", "highs")
    assert code == 0 and not re.search("^(warning|failure) +(rights|topics)", printed, re.M), printed
    now = at("8:00")
    news = [
        RosterChanged(id="roster", time=now, since=now, workers=4),
        FlightScheduled(id="flight", time=now, flight="LX16", date=DATE, scheduled=at("10:00"), seats=150),
    ]
    with (
        closing(open_log(address)) as log,
        Server(tmp_path, archive, "--kafka", address, "--planner", "greedy") as server,
    ):
        wait_for(lambda: server.is_ready_as("leader"))
        EVENTS.publish(log, "test", news)
        log.append(EVENTS.name, "test", [b"garbage"])
        minutes = iter(range(now, at("9:30"), 60))

        def given(kind):
            return [each for each in ORDERS.tail(log, "test", 100) if isinstance(each, kind)]

        def ordered():
            EVENTS.publish(log, "test", [ClockTicked(id=str(minute := next(minutes)), time=minute)])
            wait_for(lambda: minute == now or server.metric("hall_time_seconds") == minute)
            wait_for(lambda: minute == now or any(mark.effective > minute for mark in given(PeriodOrdered)))
            return given(Order)

        wait_for(ordered)
        wait_for(lambda: PLANS.tail(log, "test", 10) and DEAD_LETTERS.tail(log, "test", 10))
        assert server.stop() == 0
    assert '"level": "error"' not in server.output.read_text()
    assert PASSWORD not in server.output.read_text()


@pytest.mark.parametrize("right", RIGHTS, ids=lambda right: f"{right[0]}-{right[3]}")
def test_each_listed_right_is_needed_and_the_doctor_names_it(right, sign_in, archive, run_cli):
    address, operation = sign_in(CERTIFICATE, [each for each in RIGHTS if each != right]), right[3]
    code, printed = run_cli("doctor", archive, "--kafka", address, "--solver", "highs")
    assert re.search(f"remedy: allow .*{operation}", printed), printed
    if operation == "DescribeConfigs":  # the first release did not ask for it
        assert code == 0
        use_every_right(address)
    else:
        assert code == 1
        with pytest.raises(LogUnavailable, match="a right is missing"):
            use_every_right(address)


def test_the_bridge_needs_only_its_listed_rights(sign_in, admin, prefix):
    raw, belts, group = f"{prefix}-raw", f"{prefix}-belts", f"{prefix}.bridge.T1"
    plain = {"configs": {"cleanup.policy": "delete"}}
    admin.create_topics({raw: plain, belts: plain}, wait_for_metadata=True)
    with (
        closing(open_log(admin.config["bootstrap_servers"])) as log,
        closing(KafkaOutlet(log.settings, raw, "k")) as feeder,
    ):
        feeder.send([b"BSM\r\nENDBSM"])
    rights = [
        ("Topic", raw, "literal", "Read"),
        ("Group", group, "literal", "Read"),
        ("Topic", belts, "literal", "Write"),
    ]
    settings = open_log(sign_in(SCRAM, rights)).settings
    with (
        closing(KafkaFeed(settings, raw, group, lambda: 0)) as feed,
        closing(KafkaOutlet(settings, belts, "T1")) as outlet,
    ):
        assert len(wait_for(lambda: feed.poll(0.1), 60)) == 1
        feed.commit()
        outlet.send([b"<aidx/>"])
