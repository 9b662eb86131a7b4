// The embedded base map, as basemap.go wrote it: water, streets, rail, and their names.

/** Null where the report has none. */
let basemap;

/** In the order of drawing. A line is as wide as its metres, within its pixels, and shows from some pixels to the metre on. */
const MAP_CLASSES = {
  water: { from: 0 },
  waterway: { colour: "shore", metres: 8, pixels: [1, 5], from: 0.004, named: 0.15 },
  path: { colour: "street", metres: 3, pixels: [0.7, 3], from: 0.15, named: 1 },
  street: { colour: "street", metres: 12, pixels: [0.6, 14], from: 0.02, named: 0.3 },
  road: { colour: "road", metres: 18, pixels: [1, 17], from: 0.005, named: 0.12 },
  highway: { colour: "highway", metres: 30, pixels: [1.5, 22], from: 0, named: 0.04 },
  rail: { colour: "rail", metres: 4, pixels: [1, 2], from: 0.004, named: Infinity },
};
/** For each rank of place, the pixels to the metre from which it is named. */
const PLACES_FROM = [0, 0.003, 0.012, 0.06];
/** Street names keep this many pixels from the edges, which have the degrees and the scale. */
const NAME_INSET = 52;

async function loadBasemap() {
  const packed = await unpack("basemap");
  if (!packed) return;
  const [lines, points, places] = [packed.lines, packed.points, packed.places].map(readTable);
  for (const table of [points, places]) project(table, 1e5);
  const features = [];
  for (let i = 0, start = 0; i < lines.rows; start = lines.end[i++]) {
    const feature = (features[lines.feature[i]] ??= { kind: lines.class.at(i), name: lines.name.at(i), runs: [], west: 1, east: 0, north: Infinity, south: -Infinity });
    feature.runs.push([start, lines.end[i]]);
    for (let p = start; p < lines.end[i]; p++) {
      feature.west = Math.min(feature.west, points.x[p]);
      feature.east = Math.max(feature.east, points.x[p]);
      feature.north = Math.min(feature.north, points.y[p]);
      feature.south = Math.max(feature.south, points.y[p]);
    }
  }
  const ofClass = (kind) => [kind, features.filter((feature) => feature.kind === kind)];
  basemap = { credit: packed.credit, points, places, features: Object.fromEntries(Object.keys(MAP_CLASSES).map(ofClass)) };
}

function featuresInView(port, kind) {
  return basemap.features[kind].filter(({ west, east, north, south }) => {
    const middle = port.screenX((west + east) / 2), half = ((east - west) / 2) * port.scale;
    return middle + half > -20 && middle - half < port.width + 20 && port.screenY(south) > -20 && port.screenY(north) < port.height + 20;
  });
}

/** Adds a feature to a path, without the steps of less than a pixel. */
function traceFeature(path, port, { runs }) {
  const { x, y } = basemap.points;
  for (const [start, end] of runs) {
    let lastX = port.screenX(x[start]), lastY = port.screenY(y[start]);
    const left = lastX - x[start] * port.scale;
    path.moveTo(lastX, lastY);
    for (let p = start + 1; p < end; p++) {
      const px = left + x[p] * port.scale, py = port.screenY(y[p]);
      if (p === end - 1 || Math.abs(px - lastX) + Math.abs(py - lastY) > 1) path.lineTo((lastX = px), (lastY = py));
    }
  }
  return path;
}

/** Draws the map, and returns the street names that it wrote. */
function paintBasemap(ctx, port) {
  const perMetre = port.pixelsPerMetre(), named = [];
  ctx.save();
  ctx.lineCap = "round";
  for (const [kind, look] of Object.entries(MAP_CLASSES)) {
    const features = perMetre >= look.from ? featuresInView(port, kind) : [];
    if (kind === "water") {
      ctx.fillStyle = theme.water;
      for (const feature of features) ctx.fill(traceFeature(new Path2D(), port, feature), "evenodd");
      continue;
    }
    const path = new Path2D();
    for (const feature of features) traceFeature(path, port, feature);
    Object.assign(ctx, { strokeStyle: theme[look.colour], lineWidth: clamp(look.metres * perMetre, ...look.pixels) }).stroke(path);
    if (perMetre >= look.named) named.unshift(features.filter((feature) => feature.name));
  }
  ctx.restore();
  return paintStreetNames(ctx, port, named.flat());
}

/** The longest straight stretch of a feature that is in view, as [x0, y0, x1, y1] from left to right. */
function longestStretch(port, { runs }) {
  const { x, y } = basemap.points;
  const length = (line) => (line ? Math.hypot(line[2] - line[0], line[3] - line[1]) : 0);
  let best = null;
  for (const [start, end] of runs) {
    for (let p = start + 1; p < end; p++) {
      const line = port.clip(port.screenX(x[p - 1]), port.screenY(y[p - 1]), port.screenX(x[p]), port.screenY(y[p]), -NAME_INSET);
      if (length(line) > length(best)) best = line;
    }
  }
  if (length(best) < 24) return null;
  return best[0] <= best[2] ? best : [best[2], best[3], best[0], best[1]];
}

/** Names each street once, along itself, and clear of other names. */
function paintStreetNames(ctx, port, features) {
  const done = new Set(), spots = placesInView(port).flatMap(({ x, y }) => [[x - 24, y], [x, y], [x + 24, y]]);
  ctx.font = theme.font(10);
  for (const feature of features) {
    const line = done.size < 60 && !done.has(feature.name) && longestStretch(port, feature);
    if (!line) continue;
    const angle = Math.atan2(line[3] - line[1], line[2] - line[0]), half = ctx.measureText(feature.name).width / 2;
    // The middle of the view is where the tracks are, so a name goes towards one end of a long stretch.
    const along = Math.min(half, Math.hypot(line[2] - line[0], line[3] - line[1]) / 2);
    const at = (offset) => [line[0] + (along + offset) * Math.cos(angle), line[1] + (along + offset) * Math.sin(angle)];
    const own = sequence(0, Math.ceil(half / 6) + 1).map((step) => at(step * 12 - half));
    if (own.some(([x, y]) => !port.holds(x, y, -6) || spots.some((spot) => Math.hypot(spot[0] - x, spot[1] - y) < 18))) continue;
    spots.push(...own);
    done.add(feature.name);
    ctx.save();
    ctx.translate(...at(0));
    ctx.rotate(angle);
    paintLabel(ctx, feature.name, 0, 0, theme.names, "center");
    ctx.restore();
  }
  return [...done];
}

/** The largest places in view. */
function placesInView(port) {
  const { places } = basemap, found = [];
  for (let i = 0; i < places.rows && found.length < 30 && port.pixelsPerMetre() >= PLACES_FROM[places.rank[i]]; i++) {
    const [x, y] = [port.screenX(places.x[i]), port.screenY(places.y[i])];
    if (port.holds(x, y)) found.push({ x, y, name: places.name.at(i), rank: places.rank[i] });
  }
  return found;
}

/** Names the places that a scene has room for, and returns their names. */
function paintPlaces(scene) {
  return placesInView(scene.port).flatMap(({ x, y, name, rank }) => {
    scene.ctx.font = `italic ${theme.font(rank < 2 ? 13 : 11)}`;
    const left = x - scene.ctx.measureText(name).width / 2;
    return scene.labelAt(name, [[left, y], [left, y - 14], [left, y + 14]], theme.names) ? [name] : [];
  });
}
