// A flight's bar: its time on one carousel.

import { h } from "../core/dom.js";
import { brief, clock, counted, idOf, isActive, isAtRisk, mayWellSlip, nameOf, number, percent } from "../core/format.js";
import { icon } from "../core/icons.js";
import { openFlight } from "../core/keys.js";

const NOT_LOADING = ["stopped", "stalled", "unconfirmed"];

const blockInWords = ({ handlers, since }) => `${handlers ? counted(handlers, "handler") : "paused"} from ${clock(since)}`;

/** A flight that a team loads has no handlers of its own, so its bar has neither shades nor counts. */
export function bar(stint, axis, marks) {
  const { flight } = stint;
  const blocks = stint.blocks?.some(({ handlers, paused }) => handlers || paused) ? stint.blocks : [];
  const name = nameOf(flight);
  const trouble = NOT_LOADING.includes(flight.activity) && stint.since <= axis.now && axis.now < stint.until && flight.activity;
  const [id, last] = [idOf(flight), stint.until === flight.close];
  const lost = last && (isAtRisk(flight) ? flight.at_risk : flight.left);
  const slips = last && mayWellSlip(flight);
  const release = flight.steps.find((step) => step.releasing)?.time;
  const [left, right] = [axis.x(stint.since), axis.x(stint.until)];
  // A count under the caption would read as part of the flight's number.
  const captionPixels = 20 + 7.5 * name.length + (trouble ? 14 : 0) + (lost ? 38 : 0) + (flight.pins ? 14 : 0) + (slips ? 14 : 0);
  const isNarrow = axis.pixels(stint) < captionPixels - 14; // then the signs give way to the name
  const room = (block) => Math.min(axis.pixels(block), (axis.x(block.until) - left) * axis.pixelsPerPercent - captionPixels);
  const figure = (block) => room(block) > 6 && (block.paused ? (room(block) > 48 ? "paused" : icon("pause")) : block.handlers || null);
  const words = [
    `${name} ${flight.destination}`.trim(), flight.standing, marks.shadow && blocks.length > 0 && !stint.ordered && "Beltwise would give it",
    ...blocks.filter(({ handlers, paused }) => handlers || paused).map(blockInWords),
    release && `storage release ${clock(release)}`, `close ${brief(flight.close, axis.now)}`,
    slips && `${percent(flight.slip.chance)} chance of a slip`,
    lost && `${counted(lost, "bag")} ${flight.left ? "left" : "at risk"}`, flight.pins && "pinned",
  ].filter(Boolean).join(", ");
  const kinds = [
    !isActive(flight) ? flight.status : stint.until <= axis.now ? "moved" : !stint.blocks ? "unopened" : stint.ordered ? "open" : "planned",
    trouble, !last && "runs-on", last && isAtRisk(flight) && "risky", last && id === marks.worst && "worst",
    id === marks.selected && "selected", stint.until > axis.since + axis.span && "runs-on", stint.blocks && !blocks.length && "team",
  ];
  const [style, tabindex] = [`${axis.box(stint)};--lane:${stint.lane}`, marks.bars++ ? -1 : 0];
  const digest = [words, kinds, blocks.map(({ ordered }) => ordered), style, tabindex, axis.since, axis.span, axis.pixelsPerPercent].join();
  return [
    slips && h("i.slip", { key: stint.id, style: `${axis.box({ since: flight.close, until: flight.slip.close })};--lane:${stint.lane}` }),
    h("button.bar",
      { key: stint.id, digest, class: kinds, style, tabindex, title: words, "aria-label": words, onclick: () => openFlight(flight) },
      blocks.filter(axis.shows).map((block) =>
        h("span.block", { class: [block.paused ? "paused" : `h${Math.min(block.handlers, 4)}`, stint.ordered && !block.ordered && "tentative"], style: `flex:${axis.pixels(block)}` }, figure(block))),
      release >= Math.max(stint.since, axis.since) && release < stint.until &&
        h("i.release", { style: `left:${(100 * (axis.x(release) - left)) / (right - left)}%` }),
      h("span.caption", { key: "caption", class: [isNarrow && "narrow", axis.pixels(stint) < 24 && "sliver"] },
        lost > 0 && h("b.lost", flight.left ? [number(lost), h("span.sign", " left")] : [icon("left_bags"), number(lost)]),
        trouble && icon(trouble === "unconfirmed" ? "question" : "unopened"), flight.pins && icon("pin"), h("span.name", name), slips && icon("slip"))),
  ];
}
