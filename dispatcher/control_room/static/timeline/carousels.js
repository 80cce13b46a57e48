// The carousels over time, under the handlers against the roster.

import { meter } from "../board/summary.js";
import { addressOf } from "../core/address.js";
import { h } from "../core/dom.js";
import { clock, idOf, mostAtRisk, when } from "../core/format.js";
import { icon } from "../core/icons.js";
import { state } from "../core/store.js";
import { row, sheet } from "./axis.js";
import { bar } from "./bars.js";
import { layOut, stintsOf } from "./lanes.js";

/** Runs of equal `field`, without the empty ones. */
function runsOf(usage, field) {
  const runs = [];
  for (const { since, until, [field]: amount } of usage) {
    if (runs.at(-1)?.until === since && runs.at(-1).amount === amount) runs.at(-1).until = until;
    else if (amount) runs.push({ since, until, amount });
  }
  return runs;
}

const between = ({ since, until }) => `from ${clock(since)} to ${clock(until)}`;

const teamStrip = ({ usage }, lane, axis) =>
  runsOf(usage, "team").filter(axis.shows).map((run) =>
    h("div.team-size", { key: "team", class: `h${Math.min(run.amount, 4)}`, style: `${axis.box(run)};--lane:${lane}`, title: `A team of ${run.amount} ${between(run)}` },
      axis.pixels(run) > 12 && [axis.pixels(run) > 34 && icon("staff"), run.amount]));

const positionsChart = ({ usage, positions }, axis) =>
  runsOf(usage, "positions").filter(axis.shows).map((run) =>
    h("div.positions", {
      key: "positions", class: run.amount >= positions && "full", title: `${run.amount} of ${positions} positions ${between(run)}`,
      style: `${axis.box(run)};height:${Math.min(100, (100 * run.amount) / positions)}%`,
    }));

function carouselRow(carousel, stints, axis, marks) {
  const { id, bags, belt, outages, jams, handlers, stations, positions, positions_used: used } = carousel;
  const down = outages.some((outage) => outage.since <= axis.now && axis.now < outage.until);
  const title = [
    `${id}: ${bags} bags for a belt of ${belt}`, `${handlers} of ${stations} stations staffed`,
    positions && `${used} of ${positions} positions in use`,
  ].filter(Boolean).join(", ");
  const others = carousel.others.filter(axis.shows).map((span, place) => ({ ...span, id: `other ${place}` }));
  const lanes = layOut(`carousel ${id}`, [...stints, ...others].sort((a, b) => a.since - b.since));
  const team = teamStrip(carousel, lanes, axis);
  return row(`carousel ${id}`, down && "down", lanes + (team.length ? 0.8 : 0),
    h("a.head", { href: addressOf({ carousel: id }), "data-carousel": id, title: `${title}. Opens the handlers’ view.` },
      h("b", id), down ? h("span.out", "OUT") : meter(bags, belt), h("small.fill", { class: bags > belt && "bad" }, `${bags}/${belt}`),
      marks.positions && h("small.used", { class: positions && used >= positions && "full" }, positions ? `${used}/${positions}` : "–")),
    positions && positionsChart(carousel, axis),
    outages.filter(axis.shows).map((outage) =>
      h("div.outage", { key: "outage", style: axis.box(outage) }, h("span", `${axis.pixels(outage) > 260 ? "Out of service" : "Out"} until ${when(outage.until, axis.now)}`))),
    stints.map((stint) => bar(stint, axis, marks)),
    others.map((span) => h("div.other", { key: "other", style: `${axis.box(span)};--lane:${span.lane}`, title: `Another company’s flight ${between(span)}` })),
    team,
    jams.filter(axis.shows).map((jam) => h("div.jam", { key: "jam", style: axis.box(jam), title: `Likely to jam ${between(jam)}` })));
}

function unopenedRow(board, axis, marks) {
  const all = board.flights
    .filter((flight) => !flight.steps.length && (flight.status === "unopened" || flight.left))
    .map((flight) => ({ id: idOf(flight), flight, since: flight.close - axis.span / 8, until: flight.close }))
    .filter(axis.shows)
    .sort((a, b) => a.since - b.since);
  return all.length > 0 &&
    row("unopened", "unopened-row", layOut("unopened", all), h("div.head", h("b", "Unopened")), all.map((stint) => bar(stint, axis, marks)));
}

function staffRow({ periods, period }, axis) {
  const shown = periods.filter(({ time }) => axis.shows({ since: time, until: time + period }));
  const top = 1.12 * Math.max(1, ...shown.map((p) => Math.max(p.on_duty, p.handlers)));
  const y = (handlers) => 100 - (100 * handlers) / top;
  const columns = (some) => some.map((p) => `M${axis.x(p.time)} 100V${y(p.handlers)}H${axis.x(p.time + period)}V100z`).join("");
  const roster = shown.map((p, place) => `${place ? "L" : "M"}${axis.x(p.time)} ${y(p.on_duty)}H${axis.x(p.time + period)}`);
  const [most, fewest] = [Math.max(0, ...shown.map((p) => p.handlers)), Math.min(...shown.map((p) => p.on_duty))];
  return row("staff", "staff-row", 1,
    h("div.head", h("b", "Handlers"), h("small", `peak ${most}`), h("small", "┄ on duty")),
    h("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "aria-label": `Up to ${most} handlers at work, and at least ${fewest} on duty` },
      h("path.reserve", { d: columns(shown.map((p) => ({ ...p, handlers: Math.min(p.on_duty, p.handlers + p.reserve) }))) }),
      h("path.used", { d: columns(shown) }),
      h("path.scarce", { d: columns(shown.filter((p) => p.handlers >= p.on_duty)) }),
      h("path.roster", { d: roster.join("") })));
}

export const hasPositions = (board) => board.carousels.some(({ positions }) => positions);

export function carouselLegend(board) {
  const teams = board.carousels.some(({ usage }) => usage.some(({ team }) => team));
  const pauses = board.flights.some(({ steps }) => steps.some(({ paused }) => paused));
  return h("div.legend", { "aria-hidden": true },
    h("span", [1, 2, 3, 4].map((count) => h("i.swatch", { class: `h${count}` }, count)), teams ? "team" : "handlers"),
    h("span", h("i.swatch.planned"), board.shadow ? "Beltwise would" : "not sent yet"),
    board.company !== null && h("span", h("i.swatch.other"), "other companies"),
    pauses && h("span", h("i.swatch.paused"), "paused"), h("span", h("i.release"), "release"), h("span", h("i.close"), "close"),
    h("span", h("i.slip"), "may slip"),
    board.periods.some(({ reserve }) => reserve >= 1) && h("span", h("i.swatch.reserve"), "reserve"), hasPositions(board) && h("span", h("i.swatch.positions"), "positions"),
    h("span", h("i.jam"), "jam"), h("span", h("b.lost", icon("left_bags")), "at risk"));
}

export function carouselSheet(board, axis) {
  const worst = mostAtRisk(board);
  const marks = {
    bars: 0, worst: worst && idOf(worst), selected: state.selected && idOf(state.selected),
    shadow: board.shadow, positions: hasPositions(board),
  };
  const stints = new Map(board.carousels.map(({ id }) => [id, []]));
  const all = board.flights.filter((flight) => flight.status !== "cancelled").flatMap((flight) => stintsOf(flight, board.shadow)).filter(axis.shows);
  for (const stint of all.sort((a, b) => a.since - b.since)) stints.get(stint.carousel)?.push(stint);
  return sheet(axis, marks.positions ? "Belt fill · positions" : "Belt fill",
    [staffRow(board, axis)],
    [unopenedRow(board, axis, marks), board.carousels.map((carousel) => carouselRow(carousel, stints.get(carousel.id), axis, marks))]);
}
