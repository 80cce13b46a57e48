// The lists beside the timeline: alerts, likely slips, the next orders, the last replan and the overrides.

import { openDialog } from "../actions/dialog.js";
import { h } from "../core/dom.js";
import { brief, clock, counted, duration, idOf, mayWellSlip, nameOf, number, percent } from "../core/format.js";
import { icon } from "../core/icons.js";
import { openFlight, openPerson } from "../core/keys.js";
import { isAtACarousel } from "../core/people.js";
import { askAdvice, mayAct, set, state } from "../core/store.js";
import { reportLinks } from "./reports.js";

const ALERTS_SHOWN = 60;
const NEXT_SECONDS = 900;
const OF_THE_SYSTEM = ["silent_feed", "clock", "service", "fallback", "late_plan", "no_roster", "no_reports"];

const heading = (title, count, note) => h("h2", title, count > 0 && h("span.count", count), note && h("small", note));
const rows = (items, none) => (items.length ? h("ul", items) : h("p.empty", none));
const flightLink = (flight) => h("button.link", { onclick: () => openFlight(flight) }, nameOf(flight));
const personLink = (handler) => h("button.link", { onclick: () => openPerson(handler) }, icon("staff"), handler);

function showCarousel(id) {
  const label = [...document.querySelectorAll(".row a")].find((link) => link.dataset.carousel === id);
  label?.scrollIntoView({ block: "center" });
  label?.focus();
}

function alertRow({ kind, bags, title, detail, flight, carousel, handler }) {
  const onclick = handler ? () => openPerson(handler) : flight ? () => openFlight(flight) : carousel && (() => showCarousel(carousel));
  const system = OF_THE_SYSTEM.includes(kind);
  return h("li", { key: `${kind} ${flight ? idOf(flight) : (handler ?? carousel)}` },
    h(onclick ? "button.alert" : "div.alert", { onclick, class: [system && "system", bags >= 1 && "costly"] },
      icon(kind),
      h("span", h("b", title), h("small", detail)),
      bags >= 1 && !system && h("span.bags", number(bags), h("small", Math.round(bags) === 1 ? "bag" : "bags"))));
}

function slipRow(flight, now) {
  const { chance, close, threatens } = flight.slip;
  const stake = threatens.map((other) => `${nameOf(other)} (${counted(other.bags, "bag")})`).join(", ");
  return h("li", { key: idOf(flight) },
    h("button.alert", { onclick: () => openFlight(flight), class: stake && "costly" }, icon("slip"),
      h("span", h("b", nameOf(flight)), ` by about ${duration(close - flight.close)}`,
        h("small", `Closes ${brief(flight.close, now)}. `, stake && h("span.bad", `Puts at risk ${stake}.`))),
      h("span.chance", percent(chance))));
}

const threatens = ({ slip }) => slip.threatens.length > 0;

export function alerts(board) {
  const { alerts, flights, now } = board;
  const more = alerts.length - ALERTS_SHOWN;
  const slipping = flights.filter(mayWellSlip).sort((a, b) => threatens(b) - threatens(a) || a.close - b.close);
  return h("section.card.alerts", { key: "alerts", "aria-label": "Alerts" },
    heading("Needs attention", alerts.length, "by bags at risk"),
    h("div.scroll", rows(alerts.slice(0, ALERTS_SHOWN).map(alertRow), "Nothing needs attention."),
      more > 0 && h("p.empty", `And ${more} with fewer bags at risk.`)),
    slipping.length > 0 && h("section.slips", { "aria-label": "Likely to slip" },
      heading("Likely to slip", slipping.length, "chance"), h("ul.scroll", slipping.slice(0, ALERTS_SHOWN).map((flight) => slipRow(flight, now)))),
    reportLinks(board), advice(null));
}

/** What one more handler would save, for a flight or for the hall. */
export function advice(flight) {
  const given = state.advice[flight ? idOf(flight) : ""];
  const ask = (label) => h("button.link", { disabled: !!state.trouble, onclick: () => askAdvice(flight) }, label);
  const addOne = () => openDialog("staff", { change: 1, ...given.window });
  return h("div.advice", { key: "advice" }, icon("staff"),
    !given ? ask("What would one more handler save?")
    : given.pending ? h("span.busy", "Planning again with one more handler…")
    : h("span", h("b", given.text), " ", h("small", `As of ${clock(given.asOf)}. `, ask("Ask again"),
        given.saved >= 0.5 && mayAct() && !state.board.crew && [" · ", h("button.link", { onclick: addOne }, "Add the handler…")])));
}

const orderRow = (order) =>
  h("li.order", { key: `${order.handler ?? idOf(order)} ${order.time}`, class: !order.ordered && "tentative" },
    h("time", clock(order.time)), h("span.tag", order.carousel),
    h("span", order.handler ? personLink(order.handler) : flightLink(order), " ", order.text,
      order.instead_of && h("small.instead", `The hall: ${order.instead_of}`)),
    !state.board.shadow && h("small", order.ordered ? "sent" : "plan"));

/** Who goes where in the next minutes, in the form of orders. In shadow mode, what was sent is the hall’s own. */
function movesOf(board) {
  const text = (task) =>
    !isAtACarousel(task) ? (task.place === "break" ? `for ${duration(task.until - task.since)}` : "is free")
    : task.flight ? `loads ${nameOf(task.flight)}`
    : task.waiting ? "goes ahead" : "joins the team";
  return board.people.flatMap(({ handler, tasks }) =>
    tasks.filter(({ since, ordered }) => since > board.now && since <= board.now + NEXT_SECONDS && !(board.shadow && ordered))
      .map((task) => ({ handler, time: task.since, carousel: task.place, text: text(task), ordered: task.ordered })));
}

const changeRow = (change) => h("li", { key: idOf(change) }, flightLink(change), " ", change.text);

const STATUSES = { in_force: "In force", replaced: "Replaced", broken: "Not kept", too_late: "Too late to undo", ended: "Ended", undone: "Undone" };

export function overrideRow(override) {
  const { id, text, by, time, status, note, can_undo: canUndo } = override;
  const verb = status === "too_late" ? "End" : "Undo";
  return h("li.override", { key: id, class: [status, !canUndo && "over"] },
    h("span", h("b", text), h("small", h("span.tag", STATUSES[status]), ` ${by || "The hall"}, ${brief(time, state.board.now)}`), note && h("small", note)),
    canUndo && mayAct() && h("button",
      { disabled: !!state.trouble, "aria-label": `${verb}: ${text}`, onclick: () => openDialog("undo", override) }, verb));
}

const TABS = { "Next 15 min": "Next", "Last replan": "Replan" };

export function lists(board) {
  const { replan, overrides, shadow } = board;
  const orders = [...board.orders, ...movesOf(board)].sort((a, b) => a.time - b.time || a.carousel.localeCompare(b.carousel, "en", { caseFirst: "upper" }));
  const cards = {
    orders: shadow
      ? ["Would do", orders.length, "in the next 15 min; not sent", rows(orders.map(orderRow), "Beltwise would change nothing.")]
      : ["Next 15 min", orders.length, null, rows(orders.map(orderRow), "No order is due.")],
    replan: ["Last replan", replan?.count, replan && `changed at ${clock(replan.time)}`,
      rows(replan?.changes.map(changeRow) ?? [], "No replan has changed anything yet.")],
    overrides: ["Overrides", overrides.filter((override) => override.can_undo).length, null,
      rows(overrides.map(overrideRow), "Nobody has overruled the plan.")],
  };
  return h("aside.lists", { key: "lists", "aria-label": "Orders, changes and overrides" },
    h("div.tabs", Object.entries(cards).map(([tab, [title, count]]) =>
      h("button", { "aria-pressed": state.tab === tab, onclick: () => set({ tab }) }, TABS[title] ?? title, count > 0 && h("span.count", count)))),
    Object.entries(cards).map(([tab, [title, count, note, body]]) =>
      h("section.card", { class: [tab, state.tab === tab && "shown"], "aria-label": title },
        heading(title, count, note), h("div.scroll", body))));
}
