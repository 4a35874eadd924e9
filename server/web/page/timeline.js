// The timeline's state: what is in view and what is chosen, and the controls that change them.

import { explain } from "./api.js";
import { element, patch } from "./dom.js";
import { watchGestures } from "./gestures.js";
import { frameDetails, listInView } from "./inspector.js";
import { drawLanes, drawOverview, frameAt } from "./lanes.js";
import { width } from "./source.js";
import { clock, duration, MILLISECOND } from "./times.js";

/** @typedef {import("./source.js").Source} Source */
/** @typedef {import("./source.js").Placed} Placed */

const NARROWEST = 200; // microseconds
const ZOOM_STEP = 3;
const MOVE_STEP = 0.2;
const EXCHANGE_MARGIN = 0.06;
const TAIL = 20 * MILLISECOND; // the last frame's air time lies beyond the last record

/**
 * A lane for each seat that sent anything.
 * @param {Source} source @returns {import("./lanes.js").Lane[]}
 */
function lanesOf({ about, overview }) {
  const sent = overview.flatMap((span) => span.seats).filter((counts) => counts.frames);
  const seats = new Set((sent.length ? sent : about.people).map(({ seat }) => seat));
  const lanes = [...seats].sort((a, b) => a - b).map((seat) => ({
    seat,
    name: about.people.filter((person) => person.seat === seat).map(({ name }) => name).join(" / "),
  }));
  const known = sent.reduce((sum, counts) => sum + (counts.frames || 0), 0);
  const unknown = about.imported && known < about.frames;
  return unknown ? [...lanes, { seat: null, name: "Unknown senders" }] : lanes;
}

export class Timeline {
  /** @param {Source} source */
  constructor(source) {
    this.source = source;
    this.lanes = lanesOf(source);
    this.canvas = element("lanes", HTMLCanvasElement);
    this.whole = { from: 0, to: source.about.duration_us + TAIL };
    this.view = this.whole;
    /** @type {Placed | null} */
    this.chosen = null;
    this.drawing = false;
    this.loading = false;
    this.seeking = Promise.resolve();
    /** @type {import("./inspector.js").Namer} */
    this.nameOf = (seat) => {
      const person = source.about.people.find((each) => each.seat === seat);
      return (this.lanes.find((lane) => lane.seat === seat) || person || { name: "someone" }).name;
    };
  }

  start() {
    const names = this.lanes.map((lane) => lane.name).join(", ");
    this.canvas.setAttribute("aria-label", `Timeline, with a lane for each of: ${names}`);
    this.watchControls();
    this.watchPointers();
    new ResizeObserver(() => this.redraw()).observe(document.body);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
    this.choose(null);
    this.load();
  }

  watchControls() {
    /** @type {[button: string, keys: string[], action: () => void][]} */
    const controls = [
      ["whole", ["Home"], () => this.show(0, Infinity)],
      ["in", ["+", "="], () => this.zoom(1 / ZOOM_STEP, 0.5)],
      ["out", ["-"], () => this.zoom(ZOOM_STEP, 0.5)],
      ["exchange", ["Enter"], () => this.seek(0)],
      ["previous", ["p", "P"], () => this.seek(-1)],
      ["next", ["n", "N"], () => this.seek(1)],
      ["", ["ArrowLeft"], () => this.move(-MOVE_STEP)],
      ["", ["ArrowRight"], () => this.move(MOVE_STEP)],
    ];
    for (const [id, , action] of controls)
      if (id) element(id, HTMLButtonElement).addEventListener("click", action);
    for (const id of ["exchange", "previous", "next"])
      element(id, HTMLButtonElement).disabled = !this.source.about.exchanges;
    this.canvas.addEventListener("keydown", (event) => {
      const control = controls.find(([, keys]) => keys.includes(event.key));
      if (!control || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      control[2]();
    });
  }

  watchPointers() {
    watchGestures(this.canvas, {
      zoom: (factor, at) => this.zoom(factor, at),
      move: (distance) => this.move(distance),
      tap: (point) => {
        const detail = this.source.detailFor(this.view);
        const placed = detail && frameAt(this.canvas, this.lanes, this.view, detail, point);
        if (placed) this.choose(placed);
      },
    });
    const overview = element("overview", HTMLCanvasElement);
    watchGestures(overview, {
      zoom: (factor) => this.zoom(factor, 0.5),
      move: (distance) => this.move(-distance * this.whole.to / width(this.view)),
      tap: ({ x }) => this.show(
        x / overview.clientWidth * this.whole.to - width(this.view) / 2, width(this.view)),
    });
    element("list", HTMLElement).addEventListener("click", ({ target }) => {
      const button = target instanceof Element && target.closest("[data-frame]");
      const { detail } = this.source;
      if (button && detail) this.choose(detail.frames[Number(button.getAttribute("data-frame"))]);
    });
  }

  /** @param {number} span */
  allowed(span) {
    return Math.min(this.whole.to, Math.max(NARROWEST, span));
  }

  /** @param {number} start @param {number} wanted the span */
  show(start, wanted) {
    const span = this.allowed(wanted);
    const from = Math.max(0, Math.min(start, this.whole.to - span));
    this.view = { from, to: from + span };
    this.redraw();
    this.load();
  }

  /** @param {number} factor @param {number} at the place that stays, from 0 to 1 */
  zoom(factor, at) {
    const span = this.allowed(width(this.view) * factor);
    this.show(this.view.from + (width(this.view) - span) * at, span);
  }

  /** @param {number} distance in widths of the view */
  move(distance) {
    this.show(this.view.from + distance * width(this.view), width(this.view));
  }

  /** @param {Placed | null} placed */
  choose(placed) {
    this.chosen = placed;
    patch(element("frame", HTMLElement), frameDetails(placed, this.nameOf));
    this.redraw();
  }

  /**
   * Fills the view with an exchange: the next, the previous, or for 0 one near the middle.
   * @param {-1 | 0 | 1} direction
   */
  seek(direction) {
    this.seeking = this.seeking.then(() => this.attempt(async () => {
      const { view, chosen, source } = this;
      const at = chosen && chosen.from >= view.from && chosen.from <= view.to
        ? (chosen.exchange || chosen).from : (view.from + view.to) / 2;
      const cmd = direction ? await source.findCmd(at, direction)
        : await source.findCmd(at + 1, -1) || await source.findCmd(at, 1);
      if (!cmd || !cmd.exchange) return;
      const span = width(cmd.exchange);
      this.show(cmd.from - span * EXCHANGE_MARGIN, span * (1 + 2 * EXCHANGE_MARGIN));
      this.choose(cmd);
    }));
  }

  /** @param {() => Promise<void>} work */
  async attempt(work) {
    const problem = element("problem", HTMLElement);
    try {
      await work();
      problem.replaceChildren();
    } catch (error) {
      problem.textContent = explain(error);
    }
  }

  /** One request at a time, each for the view as it is by then. */
  async load() {
    if (this.loading || !this.source.lacks(this.view)) return;
    this.loading = true;
    await this.attempt(async () => {
      while (this.source.lacks(this.view)) {
        await this.source.load(this.view);
        this.redraw();
      }
    });
    this.loading = false;
  }

  redraw() {
    if (!this.drawing) requestAnimationFrame(() => this.draw());
    this.drawing = true;
  }

  draw() {
    this.drawing = false;
    const { source, view, chosen } = this;
    const detail = source.detailFor(view);
    drawLanes(this.canvas, this.lanes, view, { spans: source.spansFor(view), detail, chosen });
    drawOverview(element("overview", HTMLCanvasElement), source.overview, this.whole, view);
    patch(element("list", HTMLElement), listInView(detail, view, this.nameOf, chosen));
    element("range", HTMLElement).textContent =
      `${duration(width(view))} from ${clock(view.from, width(view) / 10)}`;
  }
}
