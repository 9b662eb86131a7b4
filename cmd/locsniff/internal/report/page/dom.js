// Making elements, and the helpers that the canvases share.
// Text only ever becomes a text node: the page's policy forbids parsing HTML from a string.
"use strict";

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** The whole numbers from one up to, but not including, another. */
function sequence(from, to) {
  const numbers = [];
  for (let n = from; n < to; n++) numbers.push(n);
  return numbers;
}

/** Arrays of the items that share a key, in the order of each key's first item. */
function groupsOf(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return [...groups.values()];
}

/**
 * Replaces an element's children with strings, nodes and arrays of them. Other falsy values are left out.
 * If that removes the button with the focus, the focus goes to its successor or to the element, and not to the page's start.
 */
function fill(element, ...children) {
  const focused = element.isConnected && element !== document.activeElement && element.contains(document.activeElement) && document.activeElement;
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  if (!focused || focused.isConnected) return element;
  const isSuccessor = (other) => other.textContent === focused.textContent && other.ariaLabel === focused.ariaLabel;
  focusOn([...element.querySelectorAll("button")].find(isSuccessor) ?? element);
  return element;
}

function focusOn(element) {
  if (element.tabIndex < 0) element.tabIndex = -1;
  element.focus({ preventScroll: true });
}

/** el("span.cut.muted", "text") */
function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  return fill(element, children);
}

function button(selector, text, action, label) {
  const element = el(selector, text);
  element.type = "button";
  element.addEventListener("click", action);
  if (label) element.setAttribute("aria-label", label);
  return element;
}

/** A table from its headings and an array of cells for each row. */
function tableWith(headings, rows) {
  const line = (tag, cells) => el("tr", cells.map((cell) => el(tag, cell)));
  return el("table", el("thead", line("th", headings)), el("tbody", rows.map((cells) => line("td", cells))));
}

/** Runs the action for a key, if there is one, in place of what the browser would do. */
function onKeys(element, actions) {
  element.addEventListener("keydown", (event) => {
    const action = actions[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  });
}

/** Returns a function that asks for work to be done once, before the next paint. */
function perFrame(work) {
  let asked = false;
  return () => {
    if (asked) return;
    asked = true;
    requestAnimationFrame(() => {
      asked = false;
      work();
    });
  };
}

function pointerAt(element, event) {
  const box = element.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

/** Tells clicks from drags. Each handler is optional, and gets places relative to the element. */
function onPointer(element, { start, drag, drop, click, hover, cancel }) {
  let press = null;
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    const at = pointerAt(element, event);
    press = { from: at, last: at, moved: false };
    element.setPointerCapture(event.pointerId);
    start?.(at);
  });
  element.addEventListener("pointermove", (event) => {
    if (!event.isPrimary) return;
    const at = pointerAt(element, event);
    showTooltip(press ? "" : hover?.(at), event);
    if (!press) return;
    press.moved ||= Math.hypot(at.x - press.from.x, at.y - press.from.y) > 4;
    if (!press.moved) return;
    drag?.(at, press.from, press.last);
    press.last = at;
  });
  element.addEventListener("pointerup", (event) => {
    if (!press || !event.isPrimary) return;
    const { from, moved } = press;
    press = null;
    if (moved) drop?.(pointerAt(element, event), from);
    else click?.(from, event);
  });
  element.addEventListener("pointercancel", () => {
    press = null;
    cancel?.();
  });
  element.addEventListener("pointerleave", () => showTooltip(""));
}

function showTooltip(text, event) {
  const tip = byId("tooltip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = "0";
  tip.style.left = `${clamp(event.clientX + 12, 0, innerWidth - tip.offsetWidth - 6)}px`;
  tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 8)}px`;
}

/** Says something to a screen reader. */
function announce(text) {
  byId("announcer").textContent = text;
}

/** Set while drawing for paper, which is finer than the screen. */
let forcedPixelRatio = null;
const pixelRatio = () => forcedPixelRatio ?? devicePixelRatio;

/** Clears a canvas, and returns its context scaled to CSS pixels. */
function prepare(canvas, width, height) {
  const [w, h] = [width, height].map((size) => Math.max(1, Math.round(size * pixelRatio())));
  if (canvas.width !== w || canvas.height !== h) Object.assign(canvas, { width: w, height: h });
  const ctx = canvas.getContext("2d");
  ctx.setTransform(pixelRatio(), 0, 0, pixelRatio(), 0, 0);
  ctx.clearRect(0, 0, width, height);
  ctx.textBaseline = "middle";
  ctx.lineJoin = "round";
  return ctx;
}

/** Cuts text to a width, with an ellipsis. */
function fitText(ctx, text, width) {
  if (text.length < 80 && ctx.measureText(text).width <= width) return text;
  let cut = text.slice(0, 80);
  while (cut && ctx.measureText(`${cut}…`).width > width) cut = cut.slice(0, -1);
  return `${cut}…`;
}
