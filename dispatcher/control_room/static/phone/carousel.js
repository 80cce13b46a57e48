// One carousel, for the phones of the handlers who work at it.

import { meter } from "../board/summary.js";
import { addressOf } from "../core/address.js";
import { h } from "../core/dom.js";
import { brief, clock, counted, duration, idOf, isActive, isAtRisk, nameOf, roughly, when } from "../core/format.js";
import { icon } from "../core/icons.js";
import { whoIs } from "../core/people.js";
import { state } from "../core/store.js";

const NOT_LOADING = { paused: "Paused", stopped: "Stopped", stalled: "Not loading", unconfirmed: "Unconfirmed" };
const CHANGES_SHOWN = 6;
const COMING_SECONDS = 3600;

function stepInWords(step, before, here) {
  const crew = step.handlers ? ` with ${counted(step.handlers, "handler")}` : "";
  if (step.carousel !== here) return `moves to ${step.carousel}`;
  if (before?.carousel !== here) return `${before ? `comes from ${before.carousel}` : "opens"}${crew}`;
  if (before.paused !== step.paused) return step.paused ? "pauses" : `resumes${crew}`;
  if (before.handlers === step.handlers) return step.releasing ? "storage releases" : "storage holds";
  return counted(step.handlers, "handler");
}

function flightCard(flight, here, now) {
  const present = flight.now;
  const next = flight.steps.find((step) => step.time > now);
  return h("li.card", { key: idOf(flight), class: isAtRisk(flight) && "risky" },
    h("div.line", h("h3", nameOf(flight), h("small", ` ${flight.destination}`)),
      present?.carousel === here && (NOT_LOADING[flight.activity]
        ? h("b.crew", icon("pause"), NOT_LOADING[flight.activity])
        : present.handlers > 0 && h("b.crew", icon("staff"), counted(present.handlers, "handler")))),
    next && h("p.next", h("b", clock(next.time)), ` ${stepInWords(next, present, here)}`, !next.ordered && h("small", " · planned")),
    present && meter(flight.loaded, flight.arrived),
    h("div.line", h("span", `${roughly(flight.loaded, flight.inferred_loaded)} of ${roughly(flight.arrived, flight.inferred_arrived)} loaded`), h("span", `Closes ${brief(flight.close, now)} · ${duration(flight.close - now)}`)),
    isAtRisk(flight) && h("p.bad", icon("left_bags"), ` ${counted(flight.at_risk, "bag")} at risk`));
}

/** Who comes to the carousel and who leaves it, the soonest first. */
function comingsAndGoings({ people, now, shadow }, here) {
  const changes = people.flatMap(({ handler, tasks }) => tasks.flatMap((task, place) => {
    const [comes, wasHere] = [task.place === here, tasks[place - 1]?.place === here];
    const isSoon = task.since > now && task.since <= now + COMING_SECONDS && (task.ordered || !shadow);
    return isSoon && comes !== wasHere ? [{ handler, comes, ...task }] : [];
  }));
  return changes.length > 0 && h("section.card.next-people", { key: "people" }, h("h2", "Who comes and goes"),
    h("ul", changes.sort((a, b) => a.since - b.since).slice(0, CHANGES_SHOWN).map(({ handler, comes, since, place, ordered }) =>
      h("li", h("b", clock(since)), ` ${handler} ${comes ? "comes" : `leaves for ${{ room: "the crew room", break: "a break" }[place] ?? place}`}`, !ordered && h("small", " · planned")))));
}

export function carouselView(board, stale) {
  const { carousels, now } = board;
  // In shadow mode the plan is nobody's order, so handlers don't see it.
  const flights = board.flights.map((flight) => ({ ...flight, steps: flight.steps.filter((step) => step.ordered || !board.shadow) }));
  const carousel = carousels.find(({ id }) => id === state.carousel);
  const onchange = (event) => (location.hash = addressOf({ carousel: event.target.value }));
  const picker = h("div.line",
    h("select", { "aria-label": "Carousel", value: carousel?.id ?? "", onchange }, carousels.map(({ id }) => h("option", { value: id }, id))),
    h("a", { href: addressOf({}) }, icon("back"), "Whole hall"));
  if (!carousel) return h("main.handlers", { key: "handlers" }, picker, h("p.empty", `There is no carousel ${state.carousel}.`));
  const { id, bags, belt, outages, positions, positions_used: used } = carousel;
  const here = whoIs(board, (task) => task.place === id);
  const loading = flights.filter((flight) => flight.now?.carousel === id);
  const arrival = (flight) => flight.steps.find((step) => step.carousel === id && step.time > now)?.time;
  const coming = flights
    .filter((flight) => isActive(flight) && !loading.includes(flight) && arrival(flight) <= now + COMING_SECONDS)
    .sort((a, b) => arrival(a) - arrival(b));
  const list = (some, none) => (some.length ? h("ul", some.map((flight) => flightCard(flight, id, now))) : h("p.empty", none));
  return h("main.handlers", { key: "handlers", class: stale },
    picker,
    outages.filter((outage) => outage.until > now).map((outage) =>
      h("p.refusal", icon("outage"), `Out of service from ${when(outage.since, now)} to ${when(outage.until, now)}`)),
    h("div.card.belt", h("div.line", h("b", bags > belt ? "Belt jammed" : "Belt"), h("span", `${bags} of ${belt} bags`)), meter(bags, belt),
      positions && [h("div.line", h("b", "Positions"), h("span", `${used} of ${positions}`)), meter(used, positions)],
      board.crew && h("div.line", h("b", "Here now"), h("span", here.join(", ") || "nobody"))),
    comingsAndGoings(board, id),
    h("section", h("h2", "Open here now"), list(loading, "No flight is open here.")),
    (coming.length > 0 || !board.shadow) && h("section", h("h2", "Within the hour"), list(coming, "No flight is planned to open here.")));
}
