// Times are always shown in the airport's zone, wherever the browser is.

let zone, clockFormat, dayFormat, offsetFormat;
const [clocks, days] = [new Map(), new Map()];
const numberFormat = new Intl.NumberFormat("en-GB");

export function useZone(timeZone) {
  if (timeZone === zone) return;
  zone = timeZone;
  clockFormat = new Intl.DateTimeFormat("en-GB", { timeZone, hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
  dayFormat = new Intl.DateTimeFormat("en-GB", { timeZone, weekday: "short", day: "numeric", month: "short" });
  offsetFormat = new Intl.DateTimeFormat("en-GB", { timeZone, timeZoneName: "shortOffset" });
  clocks.clear();
  days.clear();
}

export function clock(time) {
  if (clocks.size > 5000) clocks.clear();
  if (!clocks.has(time)) clocks.set(time, clockFormat.format(time * 1000));
  return clocks.get(time);
}

export function day(time) {
  if (days.size > 5000) days.clear();
  if (!days.has(time)) days.set(time, dayFormat.format(time * 1000));
  return days.get(time);
}

/** A time that can't be mistaken: with its day unless that is today, and its offset as the clocks go back. */
export function when(time, now) {
  const twice = [-3600, 3600].some((shift) => clock(time + shift) === clock(time));
  const offset = twice ? ` ${offsetFormat.formatToParts(time * 1000).find((part) => part.type === "timeZoneName").value}` : "";
  return `${clock(time)}${offset}${day(time) === day(now) ? "" : `, ${day(time)}`}`;
}

/** A short time: with its weekday, unless that is today. */
export const brief = (time, now) => (day(time) === day(now) ? clock(time) : `${day(time).slice(0, 3)} ${clock(time)}`);

export const number = (amount) => numberFormat.format(Math.round(amount));
export const percent = (share) => `${Math.min(99, Math.round(100 * share))}%`;
export const roughly = (amount, inferred) => `${inferred ? "≈" : ""}${number(amount)}`;
export const counted = (amount, thing) => `${number(amount)} ${thing}${Math.round(amount) === 1 ? "" : "s"}`;

export function duration(seconds) {
  const minutes = Math.max(0, Math.ceil(seconds / 60));
  const parts = minutes < 60 ? [minutes, "min"] : [Math.floor(minutes / 60), "h", String(minutes % 60).padStart(2, "0")];
  return parts.join("\u00a0");
}

export const idOf = (flight) => `${flight.date}/${flight.flight}`;
/** A part's name is its flight's, with the part after a #. */
export const nameOf = ({ flight }) => flight.replace("#", " · ");
export const isActive = (flight) => flight.status !== "closed" && flight.status !== "cancelled";
export const isAtRisk = (flight) => flight.at_risk >= 1;
export const mayWellSlip = (flight) => !!flight.slip && (flight.slip.likely || flight.slip.threatens.length > 0);

export function mostAtRisk(board) {
  return board.flights.filter(isAtRisk).reduce((worst, f) => (worst?.at_risk >= f.at_risk ? worst : f), null);
}
