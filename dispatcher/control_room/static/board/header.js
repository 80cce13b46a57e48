import { openClockDialog } from "../actions/clock.js";
import { openDialog } from "../actions/dialog.js";
import { addressOf } from "../core/address.js";
import { h } from "../core/dom.js";
import { clock, day, duration } from "../core/format.js";
import { icon } from "../core/icons.js";
import { signOut } from "../core/session.js";
import { mayAct, mayActOnTheHall, recording, setPace, state, terminalShown } from "../core/store.js";
import { scrubber } from "./scrubber.js";
import { finder } from "./search.js";

const SPEEDS = [1, 5, 10, 30, 60];

/** What tells the time and the mode: the board, or on a handler's phone their tasks. */
const shown = () => (state.handler === null ? state.board : state.own);

const alertOf = (kind) => state.board?.alerts.find((alert) => alert.kind === kind);

/** Why what is shown can't be trusted to be the present, if it can't. */
export function staleness() {
  if (state.trouble) return state.trouble.detail;
  const silent = !recording() && (alertOf("silent_feed") ?? alertOf("clock") ?? alertOf("service"));
  return silent && `${silent.title}. ${silent.detail}`;
}

export function banner() {
  const seconds = state.trouble && Math.round((Date.now() - state.trouble.since) / 1000);
  const age = seconds < 60 ? `${seconds} s` : duration(seconds);
  return staleness() && h("div.banner", { key: "banner" },
    h("strong", { role: "alert" }, icon("left_bags"), "NOT LIVE"),
    h("span", staleness()),
    state.trouble && h("span", `This is the hall at ${clock(shown().now)}, last confirmed ${age} ago.`),
    remedy());
}

/** Another address has another storage, so the token goes along, as it does in a link from a QR code. */
function goToTheLeader(event) {
  const token = sessionStorage.getItem("token");
  event.preventDefault();
  location.assign(`${event.target.href}#${[location.hash.slice(1), token && `token=${encodeURIComponent(token)}`].filter(Boolean).join("&")}`);
}

/** The way out: to the instance that leads, or to the clock where that is not believed. */
export function remedy() {
  const leader = state.trouble?.leader;
  if (/^https?:/.test(leader)) return h("a.button", { href: leader, onclick: goToTheLeader }, "Go to the leader");
  return (state.trouble ? state.trouble.clock : alertOf("clock")) && mayActOnTheHall() && h("button", { onclick: openClockDialog }, icon("clock"), "Set the clock…");
}

export const shadowBand = () =>
  shown().shadow && h("div.shadow-band", { key: "shadow" },
    h("strong", icon("shadow"), "SHADOW MODE"), h("b", "Beltwise gives no orders."),
    state.handler === null && state.carousel === null
      ? h("span", "Solid bars are what the hall does. Dashed bars, and all bags at risk, are what Beltwise would do from here.")
      : h("span", "Follow your shift lead."));

export function header() {
  const { session } = state;
  const board = shown();
  const main = board && state.carousel === null && state.handler === null;
  return h("header.top",
    h("a.brand", { href: session ? addressOf({}) : "#" }, h("img", { src: "static/icon.svg", alt: "" }), h("h1", "Beltwise")),
    session && terminals(session.terminals),
    main && companies(board),
    board && h("div.clock", { key: "clock" },
      h("time", clock(board.now)), h("span", day(board.now), h("br"), board.timezone.replaceAll("_", " "))),
    board && status(board),
    main && board.pace && mayActOnTheHall() && pace(board.pace),
    board && recording() && scrubber(recording()),
    h("div.tools", { key: "tools" },
      main && finder(),
      main && mayActOnTheHall() && action("outage", "Carousel out"),
      main && mayAct() && !board.crew && action("staff", "Staff"),
      main && mayActOnTheHall() && !board.pace &&
        h("button.quiet", { key: "set-clock", onclick: openClockDialog, "aria-label": "Set the clock", title: "Set the clock" }, icon("clock")),
      session?.name && [
        h("span.who", [session.name, session.company, session.role].filter(Boolean).join(" · ")),
        h("button.quiet", { key: "out", onclick: signOut, "aria-label": "Sign out", title: "Sign out" }, icon("out")),
      ],
      h("button.quiet.theme", { key: "theme", onclick: switchTheme, "aria-label": "Switch between light and dark" }, icon("theme"))));
}

const action = (kind, label) =>
  h("button", { key: kind, disabled: !!state.trouble, onclick: () => openDialog(kind) }, icon(kind), label);

function terminals(all) {
  if (all.length === 1) return h("a.terminal", { href: "#" }, all[0].name);
  const onchange = (event) => (location.hash = addressOf({ terminal: event.target.value, company: null }));
  return [
    h("select", { key: `terminal ${state.terminal}`, "aria-label": "Terminal", value: terminalShown()?.name ?? "", onchange },
      all.map(({ name, trouble }) => h("option", { value: name }, trouble ? `${name} ⚠` : name))),
    all.filter(({ name, trouble }) => trouble && name !== state.terminal).map(({ name, trouble }) =>
      h("a.status.bad.elsewhere", { href: addressOf({ terminal: name, company: null }) }, `${name}: ${trouble}`)),
  ];
}

function companies(board) {
  const onchange = (event) => (location.hash = addressOf({ company: event.target.value || null }));
  return board.companies.length > 0 && state.session.company === null &&
    h("select", { key: "company", "aria-label": "Company", value: state.company ?? "", onchange },
      h("option", { value: "" }, "All companies"), board.companies.map((name) => h("option", { value: name }, `Only ${name}`)));
}

function status({ pace, modelled_bags, shadow }) {
  const [kind, text] = staleness() ? ["bad", "Not live"]
    : recording() ? ["still", "Recorded"]
    : pace?.finished ? ["still", "The day is over"]
    : pace?.paused ? ["still", "Paused"]
    : shadow ? ["shadow", "Shadow"]
    : ["good", "Live"];
  return [
    h("span.status", { key: "status", class: kind }, text),
    modelled_bags && h("span.modelled", { key: "modelled" }, pace ? "Simulated hall" : "Modelled bags"),
  ];
}

function pace({ paused, speed }) {
  const disabled = !!state.trouble;
  const speeds = [...new Set([...SPEEDS, speed])].sort((a, b) => a - b);
  return h("div.pace", { key: "pace" },
    h("button", { disabled, onclick: () => setPace({ paused: !paused }) }, icon(paused ? "play" : "pause"), paused ? "Resume" : "Pause"),
    h("select", { disabled, "aria-label": "Speed", value: speed, onchange: (e) => setPace({ speed: +e.target.value }) },
      speeds.map((value) => h("option", { value }, `${value}×`))));
}

function switchTheme() {
  const root = document.documentElement;
  const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.setItem("theme", (root.dataset.theme = dark ? "light" : "dark"));
}
