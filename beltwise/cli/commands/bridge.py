"""`beltwise bridge`."""

import sys
from contextlib import ExitStack, closing
from typing import Annotated, Any

from typer import Option

from airport.errors import BeltwiseError
from beltwise.cli import terminal
from beltwise.cli.options import feeds as feed_options
from beltwise.cli.options import logs as log_options
from beltwise.cli.options.sharing import with_flags


@with_flags(feed_options.FLAGS)
def bridge(
    airport: feed_options.AirportCode,
    topic: Annotated[
        str | None, Option(metavar="NAME", help="Read this topic of --kafka, instead of standard input.")
    ] = None,
    assignments: Annotated[
        str | None,
        Option(
            metavar="TOPIC|-", help="Publish carousel assignments as AIDX, to a topic or standard output."
        ),
    ] = None,
    kafka: log_options.Kafka = None,
    log_file: log_options.LogFile = None,
    terminal_name: Annotated[
        str | None,
        Option(
            "--terminal", metavar="NAME", help="Its name on the log, if not the schedule's or the airport's."
        ),
    ] = None,
    new_terminal: log_options.NewTerminal = False,
    **options: Any,
) -> None:
    """Decode industry messages continuously, into the dispatcher's log."""
    from airport.archive.reader import archive_of
    from beltwise.live.feeding import set_up
    from dispatcher.service.setup import Terminal
    from streams.feeds import bridge_loop as bridging
    from streams.feeds.bridge import Bridge
    from streams.feeds.transport.stream_feed import StreamFeed

    outlet_topic = None if assignments == "-" else assignments
    if (topic or outlet_topic) and not kafka:
        raise BeltwiseError("a topic needs its cluster: give --kafka HOST:PORT")
    if topic and options["received"]:
        raise BeltwiseError("--received is for standard input: a topic's records have their own times")
    setup = set_up(airport, **options)
    name = terminal_name or (setup.days[0].airport.name if setup.days else setup.decoder.airport)

    with ExitStack() as stack:
        feed: bridging.Feed | None = None
        send = bridging.print_documents if assignments else None
        if kafka and (topic or outlet_topic):
            from streams.feeds.transport.kafka_feed import KafkaFeed, KafkaOutlet

            settings = log_options.kafka_settings(kafka)
            if topic:
                group = f"{settings.prefix}.bridge.{name}"
                feed = stack.enter_context(closing(KafkaFeed(settings, topic, group, setup.now)))
            if outlet_topic:
                send = stack.enter_context(closing(KafkaOutlet(settings, outlet_topic, name))).send
            kafka = None if log_file else kafka  # the topics may be on Kafka and the log in a file
        schedules = options["schedules"]
        hall = Terminal(name, setup.days[0].airport, archive_of(schedules[0])) if schedules else None
        log = log_options.open_served(kafka, log_file, name, new_terminal, real=True, hall=hall)
        stack.enter_context(closing(log))
        crossing = stack.enter_context(closing(Bridge(log, name, setup.decoder)))
        crossing.catch_up(setup.now())
        setup.publish_schedules()
        crossing.publish_plans(setup.plans())
        terminal.tell(f"Bridging {topic or 'standard input'} to terminal {name}.")
        feed = feed or StreamFeed(sys.stdin.fileno(), "standard input", setup.now)
        bridging.run(crossing, feed, send, setup.now)
    terminal.err.print(setup.summary(crossing.events_written))
