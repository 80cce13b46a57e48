import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streams.feeds.parsers.raw import FeedProblem, TypeB, Xml
from streams.feeds.transport.splitter import MAX_TYPE_B_LENGTH, MAX_XML_LENGTH, Splitter, split
from tests.feeds import Feed, aidx, bpm, bsm, leg, mvt

DEPARTURE = mvt("LH410/15.DAIAA.MUC", "ED151130", "SI LATE CREW")
SCHEDULE = aidx(leg(SCT="2025-03-15T11:00:00Z"))
MESSAGES = [SCHEDULE, bsm(), DEPARTURE, bpm("S///15MAR/0755L")]
SITATEX = "=HEADER\nRCV,2025/03/15 07:00\n=PRIORITY\nQU\n=DESTINATION TYPE B\nSTX,MUCKBLH\n=SUBJECT\nDELAY\n"
CLEAN = "".join(MESSAGES)


def wrapped(envelope):
    return "".join(text if text is SCHEDULE else envelope.format(text.strip()) for text in MESSAGES)


FORMS = {
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "NUL": CLEAN.replace("\n", "\n\0\0"),
    "padding": CLEAN.replace("\n", " \t\n "),
    "empty lines": CLEAN.replace("\n.", "\n\n."),
    "small letters": SCHEDULE + "".join(MESSAGES[1:]).lower(),
    "no gap after MVT": CLEAN.replace("\n\n", "\n"),
    "no line end after an end mark": CLEAN.replace("ENDBSM\n", "ENDBSM").replace("ENDBPM", "ENDBPM="),
    "addresses": wrapped("QU MUCKBLH FRAKBLH\nHAMKBLH\n.MUCKPLH 151200\n{}\n"),
    "tidy addresses": wrapped("QU MUCKBLH\n.MUCKPLH 151200\n{}\n"),
    "origin alone": wrapped(".MUCKPLH 151200\n{}\n\n"),
    "ZCZC": wrapped("ZCZC 001\nQD MUCKBLH\n.MUCKPLH 151200\n{}\nNNNN\n"),
    "AFTN": wrapped("ZCZC ABC123\nFF EDDMZPZX\n151200 EDDFZPZX\n{}\nNNNN\n"),
    "more on the kind's line": CLEAN.replace("MVT\n", "MVT ").replace("BSM\n.V", "BSM ADD\n.V", 1),
    "SITATEX": wrapped(SITATEX + "=SMI\n{}\n\nsupplementary sender information\nfrom /c=ww\n").replace(
        "SMI\nMVT\n", "SMI\nMVT\n=TEXT\n\n"
    ),
    "SITATEX with the kind in its text": wrapped(SITATEX + "=SMI\n\n=TEXT\n{}\n"),
    "SITATEX with the kind twice": wrapped(SITATEX + "=SMI MVT\n=TEXT\nCOR\n{}\n=\n"),
    "SOH STX ETX": wrapped("\x01QU MUCKBLH\r\n.MUCKPLH 151200\r\n\x02{}\x03"),
    "a long line": CLEAN.replace(".L/", ".R/" + "X" * 5000 + "\n.L/"),
    "UTF-8 with a mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "a code page": CLEAN.replace("ERIKA", "ÄNNE").encode("cp1252"),
}


def as_bytes(form):
    return form if isinstance(form, bytes) else form.encode()


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(form):
    feed, clean = Feed(), Feed().send(CLEAN)
    assert len(clean) == 4
    assert (feed.send(FORMS[form]), feed.problems) == (clean, [])


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from(list(FORMS)), st.integers(1, 40))
def test_it_does_not_matter_where_the_chunks_end(form, size):
    data, splitter = as_bytes(FORMS[form]), Splitter()
    pieces = [found for start in range(0, len(data), size) for found in splitter.feed(data[start:][:size])]
    assert [*pieces, *splitter.feed(b"", last=True)] == split(data)


def test_a_broken_message_costs_only_itself():
    cut_bsm, cut_xml = "BSM\n.V/1LMUC\n", "\n".join(SCHEDULE.split("\n")[:3]) + "\n"
    feed = Feed()
    feed.send(cut_bsm, "BSM\nENDBSM\n", "LDM\nLH410/15\n", cut_xml, SCHEDULE, cut_xml, bsm(), cut_bsm)
    assert feed.events == Feed().send(SCHEDULE, bsm())
    assert feed.problems == [
        (1, "BSM: it ends without ENDBSM"),
        (3, "BSM: it has no .N element"),
        (5, "LDM: this kind of message is not read"),
        (9, "AIDX: it is not well-formed XML: no element found"),
        (16, "AIDX: it is not well-formed XML: no element found"),
        (24, "BSM: it ends without ENDBSM"),
    ]


def test_each_unread_message_is_counted_and_only_a_known_kind_is_named():
    feed = Feed()
    feed.send(
        "BTM\n.V/1TMUC\nENDBTM\nASM\nUTC\nCNL\nLH1/15MAR25\n\nLEE\n1\n\n", DEPARTURE.strip(), "\nASM\nUTC\n"
    )
    assert feed.decoder.tally.summary("MUC", len(feed.events)).split("\n") == [
        "5 messages, 1 events, 4 problems",
        "not read: 2 ASM, 1 BTM, 1 of no known kind",
    ]


def test_a_time_that_is_cut_off_from_its_movement_is_not_taken_for_an_address():
    feed = Feed()
    feed.send("MVT\nLH410/15.DAIAA.MUC\nDL72/0025\n\nED151130\n")
    assert [problem.line for problem in feed.problems] == [5]


def test_one_line_may_hold_many_documents():
    assert [type(each) for each in split(SCHEDULE.replace("\n", "").encode() * 3)] == [Xml] * 3


def test_a_pause_ends_what_has_no_end_mark_and_nothing_else():
    splitter = Splitter()
    assert splitter.feed(b"MVT\nLH410/15.DAIAA.MUC\n") + splitter.pause() == []
    assert splitter.feed(b"ED15") + splitter.pause() + splitter.feed(b"1130\n") == []
    assert splitter.pause() == [TypeB("MVT", 1, ["LH410/15.DAIAA.MUC", "ED151130"])]
    assert splitter.feed(b"BSM\n.V/1LMUC\n") + splitter.pause() + splitter.feed(b"ENDBSM") == []
    assert splitter.pause() == [TypeB("BSM", 4, [".V/1LMUC"])]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("BSM\n" + ".R/PADDING\n" * 7000 + "ENDBSM\n", MAX_TYPE_B_LENGTH),
        ("BSM\n.R/" + "X" * MAX_TYPE_B_LENGTH + "\nENDBSM\n", MAX_TYPE_B_LENGTH),
        (aidx("X" * MAX_XML_LENGTH), MAX_XML_LENGTH),
    ],
    ids=["many lines", "one line", "XML"],
)
def test_a_message_past_its_limit_is_refused_and_the_next_is_read(text, limit):
    *refusals, following = split((text + bsm()).encode())
    assert isinstance(refusals[0], FeedProblem) and f"limit of {limit:,}" in refusals[0].cause
    assert (len(refusals), following.kind) == (1, "BSM")


def test_a_line_without_end_is_not_held():
    splitter, chunk = Splitter(), b"X" * 2**20
    splitter.feed(b"BSM\n")
    for _ in range(40):
        splitter.feed(chunk)
    assert splitter._lines._open_length <= MAX_XML_LENGTH + len(chunk)
    assert "limit" in splitter.feed(b"\n")[0].cause


@pytest.mark.parametrize("before", ["", "LDM\nLH410/15\n\n"], ids=["first", "after an unread kind"])
@pytest.mark.parametrize(
    "text",
    [
        "0123" + bsm(),
        bsm().replace("\n", " ") + "\n",
        "REVISED " + DEPARTURE,
        "08:00:01 " + SCHEDULE.replace("\n", "") + "\n",
    ],
    ids=["a length before it", "on one line", "a word before it", "a log's prefix"],
)
def test_each_message_whose_start_is_not_recognised_is_reported(text, before):
    feed = Feed()
    assert feed.send(before, text * 3) == []
    assert len(feed.problems) == 3 + bool(before)


@pytest.mark.parametrize("text", [mvt("LH412/15.DAIAB.MUC", "ED1200"), bsm()], ids=["MVT", "BSM"])
def test_a_message_that_has_run_into_free_text_is_reported(text):
    feed = Feed()
    assert feed.send(DEPARTURE.strip(), text) == Feed().send(DEPARTURE)
    assert ["run together" in problem.cause for problem in feed.problems] == [True]
