// Turns a wheel, a mouse and fingers into zooms, moves and taps.

/**
 * Places and distances are fractions of the element's width, but for a tap's, which are pixels.
 * @typedef {object} Gestures
 * @property {(factor: number, at: number) => void} zoom a factor above 1 shows more
 * @property {(distance: number) => void} move
 * @property {(point: {x: number, y: number}) => void} tap
 */

const TAP_SLOP = 5;
const WHEEL_PIXELS = [1, 30, 300]; // by deltaMode
const PIXELS_TO_DOUBLE = 120;

/** @param {Map<number, number>} pointers */
function measure(pointers) {
  const places = [...pointers.values()];
  const [left, right] = [Math.min(...places), Math.max(...places)];
  return { middle: (left + right) / 2, spread: Math.max(right - left, 4 * TAP_SLOP) };
}

/** @param {HTMLElement} target @param {Gestures} on */
export function watchGestures(target, on) {
  /** @type {Map<number, number>} each one's x */
  const pointers = new Map();
  let travelled = 0;

  target.addEventListener("wheel", (event) => {
    event.preventDefault();
    const unit = WHEEL_PIXELS[event.deltaMode];
    on.zoom(2 ** (event.deltaY * unit / PIXELS_TO_DOUBLE), event.offsetX / target.clientWidth);
    on.move(event.deltaX * unit / target.clientWidth);
  }, { passive: false });

  target.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, event.offsetX);
    target.setPointerCapture(event.pointerId);
  });

  target.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = measure(pointers);
    const after = measure(pointers.set(event.pointerId, event.offsetX));
    travelled += Math.abs(after.middle - before.middle);
    on.zoom(before.spread / after.spread, before.middle / target.clientWidth);
    on.move((before.middle - after.middle) / target.clientWidth);
  });

  target.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < TAP_SLOP)
      on.tap({ x: event.offsetX, y: event.offsetY });
  });
  target.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
}
