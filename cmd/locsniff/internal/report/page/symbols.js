// The shapes, dashes and colours that the map, the lanes and the lists share. No meaning rests on colour alone.

/** The colours and font of theme.css. */
let theme;

const sprites = new Map();

function readTheme() {
  const css = getComputedStyle(document.body);
  const value = (name) => css.getPropertyValue(`--${name}`).trim();
  const names = [
    "surface", "raised", "map", "line", "grid", "text", "muted", "accent", "selected", "area", "error", "warning", "warning-fill", "info", "good",
    "water", "shore", "street", "road", "highway", "rail", "names", "truth",
  ];
  const family = css.fontFamily;
  theme = Object.fromEntries(names.map((name) => [name, value(name)]));
  theme.series = value("series").split(/\s+/);
  theme.font = (size, weight = 400) => `${weight} ${size}px ${family}`;
  sprites.clear();
}

// Outlines of radius about 1. Seven shapes and eight colours give 56 pairs.
const polygon = (corners, turn, radius) => sequence(0, corners).map((i) => {
  const angle = 2 * Math.PI * (i / corners + turn);
  return [Math.sin(angle) * radius(i), -Math.cos(angle) * radius(i)];
});
const CIRCLE = polygon(20, 0, () => 1);
const SQUARE = polygon(4, 1 / 8, () => 1.25);
const DIAMOND = polygon(4, 0, () => 1.3);
const UP = polygon(3, 0, () => 1.4);
const DOWN = polygon(3, 1 / 2, () => 1.4);
const PLUS = [[-.5, -1.25], [.5, -1.25], [.5, -.5], [1.25, -.5], [1.25, .5], [.5, .5], [.5, 1.25], [-.5, 1.25], [-.5, .5], [-1.25, .5], [-1.25, -.5], [-.5, -.5]];
const CROSS = PLUS.map(([x, y]) => [(x - y) * Math.SQRT1_2, (x + y) * Math.SQRT1_2]);
const STAR = polygon(10, 0, (i) => (i % 2 ? 0.55 : 1.25));
const OCTAGON = polygon(8, 1 / 16, () => 1.08);
const BOLT = [[2.5, -7], [-4.5, 1], [-0.5, 1], [-2.5, 7], [4.5, -1], [0.5, -1]];
const SHAPES = [CIRCLE, SQUARE, UP, DIAMOND, DOWN, PLUS, CROSS];
const DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3], [4, 4]];

/** A style is a number; NONE is the grey of a fix that lacks what the map is coloured by. */
const colourOf = (style) => (style === NONE ? theme.muted : theme.series[style % theme.series.length]);
const dashOf = (u) => DASHES[u % DASHES.length];

/** For each of fixes.cell and fixes.triggers, the style of each value that the shown users have, commonest first. */
let styles;

function assignStyles() {
  const rank = ({ index }) => {
    const uses = new Map();
    for (const u of view.users) {
      const [low, high] = fixes.extent(u);
      for (let i = low; i < high; i++) if (index[i]) uses.set(index[i], (uses.get(index[i]) ?? 0) + 1);
    }
    return new Map([...uses].sort((a, b) => b[1] - a[1]).map(([value], style) => [value, style]));
  };
  styles = { cell: rank(fixes.cell), trigger: rank(fixes.triggers) };
}

const cellStyle = (i) => styles.cell.get(fixes.cell.index[i]) ?? NONE;

function styleOfFix(i) {
  if (state.colour === "user") return fixes.user[i];
  return state.colour === "cell" ? cellStyle(i) : (styles.trigger.get(fixes.triggers.index[i]) ?? NONE);
}

function paintShape(ctx, shape, radius, inside, edge = theme.surface, width = 1.5) {
  ctx.beginPath();
  for (const [x, y] of shape) ctx.lineTo(x * radius, y * radius);
  ctx.closePath();
  Object.assign(ctx, { fillStyle: inside, strokeStyle: edge, lineWidth: width });
  ctx.stroke();
  ctx.fill();
}

/** Strokes lines, each given as x, y, x, y… */
function paintLines(ctx, colour, width, ...lines) {
  ctx.beginPath();
  for (const line of lines) {
    ctx.moveTo(line[0], line[1]);
    for (let i = 2; i < line.length; i += 2) ctx.lineTo(line[i], line[i + 1]);
  }
  Object.assign(ctx, { strokeStyle: colour, lineWidth: width });
  ctx.stroke();
}

function paintDashed(ctx, dash, ...rest) {
  ctx.setLineDash(dash);
  paintLines(ctx, ...rest);
  ctx.setLineDash([]);
}

function paintMarker(ctx, style, radius) {
  if (style === NONE) paintShape(ctx, CIRCLE, radius * 0.55, theme.surface, theme.muted, 2.4);
  else paintShape(ctx, SHAPES[style % SHAPES.length], radius, colourOf(style), theme.surface, radius / 2.5);
}

/** Each paints around the origin, within 8 pixels. */
const SYMBOLS = {
  error(ctx) {
    paintShape(ctx, OCTAGON, 6.5, theme.error);
    paintLines(ctx, theme.surface, 1.7, [-2.7, -2.7, 2.7, 2.7], [-2.7, 2.7, 2.7, -2.7]);
  },
  warning(ctx) {
    paintShape(ctx, [[0, -6.3], [6.8, 5.7], [-6.8, 5.7]], 1, theme["warning-fill"], theme.warning);
    paintLines(ctx, "#17202b", 1.7, [0, -2.4, 0, 1.8], [0, 2.9, 0, 4.5]);
  },
  info(ctx) {
    paintShape(ctx, CIRCLE, 6, theme.info);
    paintLines(ctx, theme.surface, 1.7, [0, -3.6, 0, -2], [0, -0.8, 0, 3.6]);
  },
  incident: (ctx) => paintShape(ctx, BOLT, 1, theme.error, theme.error, 1),
  truth: (ctx) => paintLines(ctx, theme.truth, 4.5, [-8, 0, 8, 0]),
  stale(ctx) {
    paintLines(ctx, theme["warning-fill"], 11, [-8, 0, 8, 0]);
    SYMBOLS.truth(ctx);
  },
  offset: (ctx) => paintLines(ctx, theme.error, 1.3, [-5, 5, 5, -5]),
  hole: (ctx) => paintShape(ctx, CIRCLE, 6, `${theme.error}33`, theme.error, 1.8),
  site(ctx) {
    paintLines(ctx, theme.text, 1.4, [-4, 6, 0, -3, 4, 6], [-2.3, 2.5, 2.3, 2.5]);
    paintLines(ctx, theme.text, 1.2, [-3, -6.5, -4.5, -4, -3, -1.5], [3, -6.5, 4.5, -4, 3, -1.5]);
  },
  emergency: (ctx) => paintShape(ctx, STAR, 5.8, theme.error),
  configured: (ctx) => paintShape(ctx, SQUARE, 4.6, theme.area),
  requested: (ctx) => paintShape(ctx, DOWN, 4, theme.accent),
  delivered: (ctx) => paintShape(ctx, [[-2.5, -3.5], [3.5, 0], [-2.5, 3.5]], 1, theme.area, theme.surface, 1),
  undelivered: (ctx) => paintShape(ctx, [[-2.5, -3.5], [3.5, 0], [-2.5, 3.5]], 1, theme.surface, theme.error, 3),
  had: (ctx) => paintLines(ctx, theme.area, 1.6, [-5.5, -5.5, 5.5, -5.5, 5.5, 5.5, -5.5, 5.5, -5.5, -5.5]),
  "logged-on": (ctx) => paintLines(ctx, theme.text, 1.7, [4, -5, 0, -5, 0, 5, 4, 5]),
  "logged-off": (ctx) => paintLines(ctx, theme.text, 1.7, [-4, -5, 0, -5, 0, 5, -4, 5]),
  lost: (ctx) => paintLines(ctx, theme.warning, 1.7, [-4, 5, 0, -5], [0, 5, 4, -5]),
  fix: (ctx) => paintLines(ctx, theme.text, 1, [0, -4, 0, 4]),
  confirmed: (ctx) => paintLines(ctx, theme.good, 1.5, [-3, 0, -1, 2.5, 3, -3]),
  contradicted: (ctx) => paintLines(ctx, theme.error, 2, [-3.3, -3.3, 3.3, 3.3], [-3.3, 3.3, 3.3, -3.3]),
  unverifiable: (ctx) => paintShape(ctx, CIRCLE, 1.7, theme.surface, theme.muted, 2.4),
  missed: (ctx) => paintLines(ctx, theme.error, 2.4, [-4, 0, 4, 0]),
  gap: (ctx) => paintDashed(ctx, [2, 3], theme.muted, 2, [-8, 0, 9, 0]),
  ...Object.fromEntries(STATES.map((name) => [stateSymbol(name), (ctx) => paintState(ctx, name, -8, 8, 0)])),
  cell(ctx) {
    for (const style of [0, 1]) {
      ctx.fillStyle = `${colourOf(style)}66`;
      ctx.fillRect(style * 8 - 8, -5, 8, 10);
    }
    paintLines(ctx, theme.text, 1.5, [0, -7, 0, 7]);
  },
  area: (ctx) => paintShape(ctx, SQUARE, 6.5, `${theme.area}22`, theme.area, 1.3),
  alternative: (ctx) => paintDashed(ctx, [2, 2], theme.area, 1.3, [-6, -6, 6, -6, 6, 6, -6, 6, -6, -6]),
};

/** Draws from a cached bitmap, which is many times quicker than a path. */
function stampWith(ctx, key, paint, x, y, half = 8) {
  const ratio = pixelRatio();
  let sprite = sprites.get(key);
  if (sprite?.ratio !== ratio) {
    sprite = { ratio, image: el("canvas") };
    const own = prepare(sprite.image, 2 * half, 2 * half);
    own.translate(half, half);
    paint(own);
    sprites.set(key, sprite);
  }
  const size = sprite.image.width / ratio;
  ctx.drawImage(sprite.image, Math.round((x - half) * ratio) / ratio, Math.round((y - half) * ratio) / ratio, size, size);
}

const stamp = (ctx, symbol, x, y) => stampWith(ctx, symbol, SYMBOLS[symbol], x, y);

function stampMarker(ctx, style, radius, x, y) {
  const look = style % (SHAPES.length * theme.series.length);
  stampWith(ctx, look * 100 + radius, (own) => paintMarker(own, look, radius), x, y, Math.ceil(radius * 1.6));
}

/** A small canvas to put in the page. It is decoration unless it has a label. */
function iconWith(paint, width, label) {
  const canvas = el(width > 16 ? "canvas.icon.wide" : "canvas.icon");
  const ctx = prepare(canvas, width, 16);
  ctx.translate(width / 2, 8);
  paint(ctx);
  if (!label) return Object.assign(canvas, { ariaHidden: "true" });
  return Object.assign(canvas, { role: "img", ariaLabel: label, title: label });
}

const icon = (symbol, label) => iconWith(SYMBOLS[symbol], 16, label);
const styleIcon = (style) => iconWith((ctx) => paintMarker(ctx, style, 4.5), 16);

function userIcon(u) {
  return iconWith((ctx) => {
    paintDashed(ctx, dashOf(u), colourOf(u), 2, [0, 0, 15, 0], [0, 0, -15, 0]);
    paintMarker(ctx, u, 4.5);
  }, 30);
}
