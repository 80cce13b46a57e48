"""Overrides outlive a killed `serve`, on the embedded log and on Kafka, under pages that stay open."""

import re

from playwright.sync_api import expect

from dispatcher.control_room.api.access import Token
from tests.builders import at
from tests.dispatcher.control_room.days import applied, crew_day, delay, entries, for_, outage, pin
from tests.dispatcher.control_room.proxies import NAME, proxied
from tests.dispatcher.control_room.rooms import OPERATOR, PHONE
from tests.dispatcher.service.halls import bags
from tests.live import APACHE, free_port, own_broker, wait_for

IN_T1, IN_T2 = "handler-in-t1-0123456789", "handler-in-t2-0123456789"
TOKENS = (
    Token("lead", "operator", OPERATOR),
    Token("A2", "handler", IN_T1, "T1"),
    Token("A2", "handler", IN_T2, "T2"),
)
LISTED = [
    "A3 absent.*Undone",
    "C3 out of service.*In force",
    "LX5 departs.*In force",
    "LX4 pinned.*In force",
    "A2 absent.*In force",
]


def overrule(hall):
    hall.tell(*bags("LX5", "8:01", 1))  # or else the page says that the bag feed is silent
    for action in for_("A2", "absent"), pin("LX4", carousel="C2"), delay("LX5", "10:50"), outage("C3"):
        hall.apply(action)
    hall.undo(hall.apply(for_("A3", "absent")))


def check_that_all_holds_and_undo_the_absence(hall, page, phone):
    hall.play_to(hall.twin.now + 1)  # or after a slow takeover, the page says that the feed is silent
    expect(page.locator(".status").first).to_have_text("Live")
    expect(entries(page)).to_have_text([re.compile(text) for text in LISTED])
    assert (hall.flight("LX4")["steps"][0]["carousel"], hall.flight("LX5")["departure"]) == (
        "C2",
        at("10:50"),
    )
    expect(phone.locator(".present .place")).to_have_text("Absent")
    page.get_by_role("button", name=re.compile("Undo: A2 absent")).click()
    applied(page, hall, "Undo it")
    expect(phone.locator(".present .place")).to_have_text("Crew room")


def test_a_restart_on_the_embedded_log_with_two_terminals(served_stage, visit):
    hall = served_stage(crew_day("flight"), crew_day("carousel"), tokens=TOKENS)
    overrule(hall)
    page = visit(hall.url, OPERATOR)
    phone, namesake = (visit(f"{hall.url}/#token={token}", viewport=PHONE) for token in (IN_T1, IN_T2))
    expect(namesake.locator(".present .place")).to_have_text("Crew room")
    hall.instance.kill()
    expect(page.locator(".banner")).to_be_visible()
    hall.restart()
    check_that_all_holds_and_undo_the_absence(hall, page, phone)


def test_a_takeover_on_kafka_is_followed_through_the_proxy_and_by_a_link(served_stage, visit, tmp_path):
    port = free_port()
    with own_broker(tmp_path) as broker:
        flags = "--allow-host", f"{NAME}:{port}"
        hall = served_stage(crew_day("carousel"), kafka=broker.address, tokens=TOKENS[:2], flags=flags)
        first, second = hall.instance, hall.another()
        wait_for(second.is_ready)
        hall.settle()
        overrule(hall)
        with proxied(tmp_path, port, second.url, first.url) as proxy:
            page, direct = visit(f"https://{NAME}:{port}/", OPERATOR), visit(first.url, IN_T1)
            phone = visit(f"https://{NAME}:{port}/#token={IN_T1}", viewport=PHONE)
            assert proxy.get("/api/v1/board", headers={"Authorization": f"Bearer {IN_T1}"}).status_code == 403
            first.kill() if APACHE else first.stop()  # noida-db never expires a member
            hall.instance = second
            hall.settle()
            first.start()
            wait_for(first.is_ready)
            check_that_all_holds_and_undo_the_absence(hall, page, phone)
            expect(direct.locator(".banner")).to_contain_text("This instance stands by")
            direct.get_by_role("link", name="Go to the leader").click()
            expect(direct).to_have_url(re.compile(f"^{second.url}/#?$"))
            expect(direct.locator(".present .place")).to_have_text("Crew room")
        hall.close()
