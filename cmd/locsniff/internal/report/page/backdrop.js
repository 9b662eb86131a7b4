// What makes the map readable by itself: the graticule, the scale bar and the north arrow; and tiles, if asked for.

/** Text with a halo, to be read over anything. */
function paintLabel(ctx, text, x, y, colour, align = "left") {
  Object.assign(ctx, { textAlign: align, strokeStyle: theme.map, lineWidth: 3, fillStyle: colour });
  ctx.strokeText(text, x, y);
  ctx.fillText(text, x, y);
}

function graticule(port) {
  const stepFor = (span) => (span > 20 ? 30 : roundStep(span));
  const label = (value, step, positive, negative) => {
    const text = Math.abs(value).toFixed(Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
    return `${text}°${+text % 180 === 0 ? "" : value > 0 ? positive : negative}`;
  };
  const multiples = (from, to, step) => sequence(Math.ceil(from / step), Math.floor(to / step) + 1).map((n) => n * step);

  const centre = (port.x - 0.5) * 360, reach = Math.min(180, (port.width / 2 / port.scale) * 360);
  const across = stepFor((230 / port.scale) * 360);
  const meridians = multiples(centre - reach, centre + reach, across).map((longitude) => ({
    at: ((longitude - centre) / 360) * port.scale + port.width / 2,
    text: label(wrapped(longitude / 360) * 360, across, "E", "W"),
  }));
  const [south, north] = [1, -1].map((side) => latitudeAt(port.y + (side * port.height) / 2 / port.scale));
  const down = stepFor(((north - south) * 170) / Math.max(port.height, 170));
  const parallels = multiples(south, north, down).map((latitude) => ({ at: port.screenY(worldY(latitude)), text: label(latitude, down, "N", "S") }));
  return { meridians, parallels };
}

/** What is under a scene: tiles or, with no other map, the graticule. */
function paintGround(ctx, port, { meridians, parallels }, tiles) {
  ctx.fillStyle = theme.map;
  ctx.fillRect(0, 0, port.width, port.height);
  if (basemap || tiles?.paint(ctx, port)) return;
  const sharp = (at) => Math.round(at) + 0.5;
  paintLines(ctx, theme.grid, 1,
    ...meridians.map(({ at }) => [sharp(at), 0, sharp(at), port.height]),
    ...parallels.map(({ at }) => [0, sharp(at), port.width, sharp(at)]));
}

function paintBearings(ctx, port, { meridians, parallels }) {
  ctx.font = theme.font(10);
  let free = 50;
  for (const { at, text } of meridians) {
    if (at < free || at > port.width - 100) continue;
    paintLabel(ctx, text, at + 4, 10, theme.muted);
    free = at + 50;
  }
  for (const { at, text } of parallels) if (at > 30 && at < port.height - 40) paintLabel(ctx, text, 6, at - 7, theme.muted);

  const metres = roundStep(130 / port.pixelsPerMetre());
  const [left, right, y] = [12.5, 12.5 + Math.round(metres * port.pixelsPerMetre()), port.height - 12.5];
  const bar = [left, y - 5, left, y, right, y, right, y - 5];
  paintLines(ctx, theme.map, 4, bar);
  paintLines(ctx, theme.text, 1.2, bar);
  ctx.font = theme.font(11);
  // Mercator's scale grows towards the poles, which shows once a continent is in view.
  const latitude = Math.round(latitudeAt(port.y));
  const where = port.scale < 20000 ? ` at ${Math.abs(latitude)}°${latitude < 0 ? "S" : "N"}` : "";
  paintLabel(ctx, `${metres < 1 ? `${Math.round(metres * 100)} cm` : distance(metres)}${where}`, left + 5, y - 9, theme.text);

  ctx.font = theme.font(port.width < 520 ? 8 : 10);
  if (basemap) paintLabel(ctx, basemap.credit, port.width - 6, port.height - (port.width < 520 ? 5 : 9), theme.muted, "right");

  ctx.save();
  ctx.font = theme.font(11);
  ctx.translate(port.width - 24, port.height - (data.tiles || basemap ? 34 : 20));
  paintShape(ctx, [[0, -9], [5, 7], [0, 3.5], [-5, 7]], 1, theme.text, theme.map, 3);
  paintLabel(ctx, "N", 0, -17, theme.text, "center");
  ctx.restore();
}

/** The only code that can make a request, and only where the report was written with --tiles. */
class Tiles {
  static KEPT = 400;
  static DEEPEST = 19;
  #images = new Map();
  #timer;
  #arrived;

  constructor(arrived) {
    this.#arrived = arrived;
  }

  /** Returns whether any tile was drawn. Missing ones are asked for once the map has come to rest. */
  paint(ctx, port) {
    const z = clamp(Math.round(Math.log2(port.scale / 256)), 0, Tiles.DEEPEST);
    const count = 2 ** z, size = port.scale / count;
    const left = port.x * port.scale - port.width / 2, top = port.y * port.scale - port.height / 2;
    const missing = new Set();
    let drawn = 0, failed = 0;
    for (let y = Math.max(0, Math.floor(top / size)); y < count && y * size < top + port.height; y++) {
      for (let x = Math.floor(left / size); x * size < left + port.width; x++) {
        const url = data.tiles.replaceAll("{z}", z).replaceAll("{x}", ((x % count) + count) % count).replaceAll("{y}", y);
        const image = this.#images.get(url);
        if (!image) missing.add(url);
        if (!image?.complete) continue;
        if (image.naturalWidth) {
          const [x0, y0, x1, y1] = [x * size - left, y * size - top, (x + 1) * size - left, (y + 1) * size - top].map(Math.round);
          ctx.drawImage(image, x0, y0, x1 - x0, y1 - y0);
          drawn++;
        } else failed++;
      }
    }
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => missing.forEach((url) => this.#fetch(url)), 120);

    // A veil keeps the tracks in front, and the base map dim in the dark theme.
    ctx.fillStyle = theme.map + (document.documentElement.dataset.theme === "dark" ? "bb" : "55");
    ctx.fillRect(0, 0, port.width, port.height);
    ctx.font = theme.font(10);
    const host = new URL(data.tiles).host;
    paintLabel(ctx, failed && !drawn ? `No tiles came from ${host}` : `Tiles from ${host}`, port.width - 6, port.height - 9, theme.text, "right");
    return drawn > 0;
  }

  #fetch(url) {
    if (this.#images.size >= Tiles.KEPT) this.#images.delete(this.#images.keys().next().value);
    this.#images.set(url, Object.assign(new Image(), { onload: this.#arrived, onerror: this.#arrived, src: url }));
  }
}
