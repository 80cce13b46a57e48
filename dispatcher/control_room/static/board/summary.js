// The top of the board: the flight most at risk, and the hall's figures.

import { h } from "../core/dom.js";
import { brief, counted, duration, isAtRisk, mostAtRisk, nameOf, number, roughly } from "../core/format.js";
import { icon } from "../core/icons.js";
import { openFlight } from "../core/keys.js";

export function meter(amount, limit, ahead = 0) {
  const width = (value) => `width:${Math.min(100, (100 * value) / Math.max(1, limit))}%`;
  return h("span.meter", { class: amount > limit ? "over" : amount >= 0.8 * limit && "high", "aria-hidden": true },
    ahead > amount && h("i.ahead", { key: "ahead", style: width(ahead) }), h("i", { style: width(amount) }));
}

// With any of these alerts, a plan that leaves no bag does not mean that all is well.
const DOUBTS = ["no_reports", "silent_feed", "clock", "service", "unconfirmed_orders", "not_loading"];

const hasNoPlan = ({ alerts }) => alerts.some(({ kind }) => kind === "no_roster");

export function hero(board) {
  const flight = mostAtRisk(board);
  if (hasNoPlan(board)) {
    return h("div.hero", { key: "hero" },
      h("span.label", icon("no_roster"), "No roster"), h("span.name", h("b", "Nothing is planned")), h("span", "No orders are given until the handlers are known."));
  }
  const doubt = board.alerts.find(({ kind }) => DOUBTS.includes(kind));
  if (doubt && (!flight || doubt.kind === "no_reports")) {
    return h("div.hero.unsure", { key: "hero" }, h("span.label", icon(doubt.kind), "Not known"), h("span.name", h("b", "Risk unknown")), h("span", doubt.title));
  }
  if (!flight) {
    return h("div.hero.calm", { key: "hero" },
      h("span.label", icon("good"), "On track"), h("span.name", "No flight at risk"), h("span", "None is expected to leave a bag."));
  }
  return h("button.hero", { key: "hero", onclick: () => openFlight(flight) },
    h("span.label", icon("left_bags"), "Most at risk"),
    h("span.name", h("b", nameOf(flight)), h("b", counted(flight.at_risk, "bag"))),
    h("span", `${flight.standing} · closes ${brief(flight.close, board.now)}, in ${duration(flight.close - board.now)}`),
    flight.cause && h("b", `Cause: ${flight.cause.toLowerCase()}`));
}

const tile = (label, figure, ...more) => h("div.tile", h("dt", label), h("dd.figure", figure), h("dd", more));

export function totals(board) {
  const { totals, flights, carousels } = board;
  const risky = flights.filter(isAtRisk).length;
  const fullest = carousels.reduce((a, b) => (b.bags / b.belt > a.bags / a.belt ? b : a));
  const doing = (...activities) => flights.filter(({ activity }) => activities.includes(activity)).length;
  const others = Object.entries({ paused: doing("paused"), "not loading": doing("stopped", "stalled"), unconfirmed: doing("unconfirmed") })
    .filter(([, count]) => count).map(([word, count]) => `, ${count} ${word}`).join("");
  const isBlind = board.alerts.some(({ kind }) => kind === "no_reports");
  const atWork = ["Handlers", h("span.aside", " at work")];
  const of = (amount, limit) => [number(amount), h("small", ` of ${number(limit)}`)];
  return h("dl.totals",
    hasNoPlan(board) || isBlind ? tile("Bags at risk", "?", `unknown without ${isBlind ? "reports" : "a plan"}`) :
    tile("Bags at risk", h("span", { class: totals.at_risk >= 1 && "bad" }, number(totals.at_risk)),
      risky ? `${counted(risky, "flight")} affected` : "expected to be left"),
    isBlind ? tile("Bags left", "?", "unknown without reports") :
    tile("Bags left", roughly(totals.left, totals.inferred && totals.left), "on today’s closed flights"),
    tile(["Bags loaded", totals.inferred && h("span.aside", " · partly inferred")],
      [roughly(totals.loaded, totals.inferred), totals.unconfirmed > 0 && h("small", ` + ${number(totals.unconfirmed)} unconfirmed`)],
      `${counted(doing("loading"), "flight")} loading${others || " now"}`),
    hasNoPlan(board) ? tile(atWork, number(totals.handlers), "of an unknown number") :
    tile(atWork, of(totals.handlers, totals.on_duty), meter(totals.handlers, totals.on_duty)),
    tile(["Storage", h("span.aside", ` · peak ${number(totals.storage_peak)}`)], of(totals.stored, totals.storage_capacity),
      meter(totals.stored, totals.storage_capacity, totals.storage_peak)),
    tile(fullest.bags ? [`Belt ${fullest.id}`, h("span.aside", " · the fullest")] : "Fullest belt", of(fullest.bags, fullest.belt), meter(fullest.bags, fullest.belt)));
}
