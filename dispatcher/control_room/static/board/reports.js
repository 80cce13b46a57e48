// The lists that open as a panel: left bags, changes to the make-up plan, and stated against measured figures.

import { h } from "../core/dom.js";
import { counted, idOf, nameOf, number, when } from "../core/format.js";
import { openFlight, openReport } from "../core/keys.js";
import { scrubTo } from "../core/session.js";
import { recording, state } from "../core/store.js";
import { panel } from "./panel.js";

const lossesOf = (board) => (recording() || board).losses;

function goTo(loss) {
  if (recording()) scrubTo(recording().moments.find((moment) => moment >= loss.close));
  openFlight(loss);
}

function losses(board) {
  const all = lossesOf(board);
  const causes = [...Map.groupBy(all, ({ title }) => title)].map(([title, own]) => [title, own.reduce((sum, { bags }) => sum + bags, 0)]);
  return !all.length ? h("p", "No bag has been left.") : [
    h("table.figures", causes.sort((a, b) => b[1] - a[1]).map(([title, bags]) => h("tr", h("th", title), h("td", counted(bags, "bag"))))),
    h("ul.entries", all.map((loss) => h("li", { key: idOf(loss) },
      h("div.line", h("button.link", { onclick: () => goTo(loss) }, nameOf(loss)), h("b.bad", `${number(loss.bags)} left at ${when(loss.close, board.now)}`)),
      h("p", loss.text)))),
  ];
}

const deviations = (board) => [
  h("p", "Beltwise keeps to the published make-up plan, unless a change is needed or saves bags."),
  h("ul.entries", board.deviations.map((each) => h("li", { key: idOf(each) },
    h("div.line", h("button.link", { onclick: () => openFlight(each) }, nameOf(each)), h("b", each.change)), h("p", each.text)))),
];

const figure = (amount) => amount.toFixed(1);

const measures = (board) => [
  h("p", "The plan uses the stated figure until scans rule it out, as in the bold rows. The true figure lies in the range, 19 times in 20."),
  h("table.figures",
    h("tr", h("td"), h("th", "Stated"), h("th", "Measured"), h("th", "Range")),
    board.measures.map(({ name, unit, stated, measured, low, high, samples, differs, planned }) =>
      h("tr", { class: differs && "differs" }, h("th", name, h("small", unit)), h("td", figure(stated)),
        measured !== null ? [h("td", figure(measured), differs && planned !== stated && h("small", "in use")), h("td", `${figure(low)}–${figure(high)}`, h("small", counted(samples, "scan")))]
        : [h("td", "–"), h("td", h("small", "too few scans"))]))),
];

const REPORTS = {
  losses: { title: "Left bags, and why", label: "Why left", count: (board) => lossesOf(board).length, body: losses },
  deviations: { title: "Off the make-up plan", label: "Off the make-up plan", count: (board) => board.deviations.length, body: deviations },
  measures: { title: "Stated and measured", label: "Rates", count: (board) => board.measures.filter(({ differs }) => differs).length, body: measures },
};

export function reportLinks(board) {
  const offered = Object.entries(REPORTS).filter(([name, { count }]) => count(board) > 0 || (name === "measures" && board.measures.length > 0));
  return offered.length > 0 && h("nav.reports", { key: "reports", "aria-label": "Reports" }, offered.map(([name, { label, count }]) =>
    h("button.link", { key: name, onclick: () => openReport(name) }, label, " ", count(board) > 0 && h("span.count", count(board)))));
}

export function reportPanel(board) {
  const report = Object.hasOwn(REPORTS, state.report) && REPORTS[state.report];
  return report && panel(report.title, report.body(board));
}
