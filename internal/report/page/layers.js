// Drawing the capture on the map: areas, tracks, fixes, findings and names.
// The work is bounded by the pixels and not by the fixes: what would be hidden is not drawn.

const MOST = { markers: 6000, circles: 1500, names: 40, dashedFixes: 8000 };
/** How far above its fix a finding is pinned. */
const PIN = 17;

/** Squares of the screen, each of which can be taken once. */
class Occupancy {
  constructor(port, size) {
    this.size = size;
    this.columns = Math.ceil(port.width / size) + 1;
    this.taken = new Uint8Array(this.columns * (Math.ceil(port.height / size) + 1));
  }

  take(x, y) {
    const at = Math.floor(y / this.size) * this.columns + Math.floor(x / this.size);
    return this.taken[at] === 0 && (this.taken[at] = 1) === 1;
  }
}

/** One drawing of the filtered rows through a viewport. */
class Scene {
  constructor(ctx, port) {
    Object.assign(this, { ctx, port, pins: [], boxes: [], notes: [] });
    this.visible = view.placed.filter((i) => port.holds(this.x(i), this.y(i)));
    this.dense = this.visible.length > MOST.dashedFixes;
  }

  x(i) {
    return this.port.screenX(fixes.x[i]);
  }

  y(i) {
    return this.port.screenY(fixes.y[i]);
  }

  paint() {
    const { layers } = state;
    if (layers.areas) for (const area of view.areas.keys()) paintArea(this.ctx, this.port, data.areas[area], 1.3);
    if (layers.accuracy) this.paintAccuracy();
    if (layers.tracks) this.paintTracks();
    this.paintFixes();
    this.paintEmergencies();
    if (layers.findings) this.paintFindings();
    this.paintNames();
    if (layers.areas) this.paintAreaNames();
  }

  paintAccuracy() {
    const { ctx, port } = this;
    const radius = (i) => (fixes.accuracy[i] / 10) * port.pixelsPerMetre(fixes.y[i]);
    const circles = this.visible.filter((i) => radius(i) > 5);
    if (circles.length > MOST.circles) return void this.notes.push("Zoom in for accuracy circles");
    // Fills add up where circles overlap, and are slow when large.
    let budget = 6 * port.width * port.height;
    ctx.lineWidth = 1;
    for (const i of circles) {
      const r = radius(i);
      if (r > 2 * (port.width + port.height)) continue;
      ctx.beginPath();
      ctx.arc(this.x(i), this.y(i), r, 0, 2 * Math.PI);
      ctx.fillStyle = `${colourOf(styleOfFix(i))}0d`;
      ctx.strokeStyle = `${colourOf(styleOfFix(i))}48`;
      if ((budget -= 3 * r * r) > 0) ctx.fill();
      ctx.stroke();
    }
  }

  paintTracks() {
    const { ctx } = this;
    ctx.globalAlpha = this.dense ? 0.45 : 0.8;
    // A line of one device pixel, with no dashes, is drawn by a much quicker method.
    ctx.lineWidth = this.dense ? 1 / devicePixelRatio : view.users.length > 60 ? 1 : 1.8;
    for (const u of view.users) {
      ctx.strokeStyle = state.colour === "user" ? colourOf(u) : `${theme.muted}99`;
      ctx.setLineDash(this.dense ? [] : dashOf(u));
      ctx.stroke(trackPath(this.port, u, this.dense ? 7 : 2));
    }
    ctx.setLineDash([]);
    ctx.globalAlpha = 1;
  }

  paintFixes() {
    const count = this.visible.length;
    const radius = count < 300 ? 4 : count < MOST.dashedFixes ? 3 : 2;
    let drawn;
    for (let size = radius; !drawn || drawn.length > MOST.markers; size *= 1.6) {
      const room = new Occupancy(this.port, size);
      drawn = this.visible.filter((i) => room.take(this.x(i), this.y(i)));
    }
    for (const i of drawn) stampMarker(this.ctx, styleOfFix(i), radius, this.x(i), this.y(i));
    if (this.dense) this.notes.push("Overlapping fixes are thinned");
  }

  paintEmergencies() {
    const room = new Occupancy(this.port, 9);
    for (const i of this.visible) {
      if (fixes.emergency[i] && room.take(this.x(i), this.y(i))) stamp(this.ctx, "emergency", this.x(i), this.y(i));
    }
  }

  /** Where pins would overlap, the worst is shown. */
  paintFindings() {
    const room = new Occupancy(this.port, view.findings.length > 300 ? 30 : 14);
    for (const severity of SEVERITIES) {
      for (const row of view.findings) {
        const fix = findings.fix[row];
        if (findings.severity.at(row) !== severity || !isPlaced(fix)) continue;
        const [x, y] = [this.x(fix), this.y(fix)];
        if (this.port.holds(x, y) && room.take(x, y)) this.pins.push({ row, x, y });
      }
    }
    for (const { row, x, y } of this.pins.toReversed()) {
      paintPin(this.ctx, row, x, y);
      if (this.pins.length < 60) this.boxes.push([x - 7, y - PIN - 7, x + 7, y]);
    }
  }

  /** Names each user at their last fix in view. Users at one spot share a label, so a far zoom shows the groups. */
  paintNames() {
    const groups = [];
    for (const [n, i] of this.visible.entries()) {
      if (fixes.user[this.visible[n + 1]] === fixes.user[i]) continue;
      const [x, y] = [this.x(i), this.y(i)];
      const near = groups.find((group) => Math.abs(group.x - x) < 10 && Math.abs(group.y - y) < 10);
      if (near) near.others++;
      else groups.push({ i, x, y, others: 0 });
      if (groups.length > MOST.names) return;
    }
    this.ctx.font = theme.font(12, 600);
    for (const { i, x, y } of groups) if (!fixes.emergency[i]) stampMarker(this.ctx, styleOfFix(i), 6, x, y);
    for (const { i, x, y, others } of groups) {
      this.placeLabel(fitText(this.ctx, users[fixes.user[i]].name, 150) + (others ? ` +${counted(others)}` : ""), x, y, theme.text);
    }
  }

  paintAreaNames() {
    this.ctx.font = theme.font(11);
    for (const [area, id] of [...view.areas].slice(0, MOST.names)) {
      const ring = screenRing(this.port, data.areas[area].rings[0]);
      const ys = ring.map((corner) => corner[1]);
      const top = Math.min(...ys);
      if (Math.max(...ys) - top > 14) this.placeLabel(fitText(this.ctx, id, 150), ring[ys.indexOf(top)][0], top - 7, theme.area);
    }
  }

  /** Writes text beside a point, on the first side where it is in view and clear of other text. */
  placeLabel(text, x, y, colour) {
    const width = this.ctx.measureText(text).width;
    for (const [left, middle] of [[x + 11, y], [x - 11 - width, y], [x - width / 2, y + 17], [x - width / 2, y - 17]]) {
      const box = [left, middle - 7, left + width, middle + 7];
      if (!this.port.holds(box[0], box[1]) || !this.port.holds(box[2], box[3])) continue;
      if (this.boxes.some((other) => box[0] < other[2] && other[0] < box[2] && box[1] < other[3] && other[1] < box[3])) continue;
      this.boxes.push(box);
      return paintLabel(this.ctx, text, left, middle, colour);
    }
  }

  /** The finding or fix under a point of the screen. */
  itemAt(at) {
    const pin = this.pins.find(({ x, y }) => Math.hypot(x - at.x, y - PIN - at.y) <= 8);
    if (pin) return { kind: "finding", row: pin.row };
    let best = null, least = 10 * 10;
    for (const row of this.visible) {
      const squared = (this.x(row) - at.x) ** 2 + (this.y(row) - at.y) ** 2;
      if (squared <= least) [best, least] = [{ kind: "fix", row }, squared];
    }
    return best;
  }
}

/** A user's track in the time range, leaving out steps of less than some pixels. */
function trackPath(port, u, least) {
  const path = new Path2D();
  const [low, high] = extentInRange(fixes, u);
  let x0, y0;
  for (let i = low; i < high; i++) {
    if (!fixes.placed[i]) continue;
    const x = port.screenX(fixes.x[i]), y = port.screenY(fixes.y[i]);
    if (x0 !== undefined) {
      if (Math.abs(x - x0) + Math.abs(y - y0) < least) continue;
      // The short way may leave one side of the world and come in at the other.
      const turn = Math.round((x - x0) / port.scale) * port.scale;
      if (turn) port.addLine(path, x0, y0, x - turn, y);
      port.addLine(path, x0 + turn, y0, x, y);
    }
    x0 = x;
    y0 = y;
  }
  return path;
}

/** Each corner is reached from the one before by the short way, so a ring across the antimeridian stays whole. */
function screenRing(port, ring) {
  let x = port.screenX(ring[0][0]);
  return ring.map((corner, i) => [(x += i && wrapped(corner[0] - ring[i - 1][0]) * port.scale), port.screenY(corner[1])]);
}

function paintArea(ctx, port, { rings, alternative }, width) {
  for (const ring of alternative ? [...rings, alternative] : rings) {
    const corners = screenRing(port, ring);
    const inside = new Path2D(), edge = new Path2D();
    for (const [i, corner] of corners.entries()) {
      inside.lineTo(...corner);
      port.addLine(edge, ...corner, ...corners[(i + 1) % corners.length]);
    }
    const sure = ring !== alternative;
    Object.assign(ctx, { fillStyle: `${theme.area}12`, strokeStyle: theme.area + (sure ? "cc" : "88"), lineWidth: width });
    if (sure && view.areas.size <= 50) ctx.fill(inside);
    ctx.setLineDash(sure ? [] : [2, 4]);
    ctx.stroke(edge);
  }
  ctx.setLineDash([]);
}

function paintPin(ctx, row, x, y) {
  paintLines(ctx, theme.text, 1, [x, y - 2, x, y - PIN]);
  stamp(ctx, findings.severity.at(row), x, y - PIN);
}

function paintRing(ctx, x, y, radius, width) {
  ctx.beginPath();
  ctx.arc(x, y, radius, 0, 2 * Math.PI);
  for (const [strokeStyle, lineWidth] of [[theme.surface, width + 2], [theme.text, width]]) Object.assign(ctx, { strokeStyle, lineWidth }).stroke();
}

/** Draws the selection over the scene, with the fixes that it concerns. */
function paintSelection(ctx, port, item, related) {
  const place = (i) => [port.screenX(fixes.x[i]), port.screenY(fixes.y[i])];
  for (const area of areasOf(item)) paintArea(ctx, port, area, 3);
  const u = userOf(item), fix = fixOf(item);
  if (u !== NONE && view.users.length > 12 && state.layers.tracks) {
    const path = trackPath(port, u, 2);
    for (const [strokeStyle, lineWidth] of [[theme.surface, 6], [theme.text, 2]]) Object.assign(ctx, { strokeStyle, lineWidth }).stroke(path);
  }
  const room = new Occupancy(port, 8);
  for (const [x, y] of related.filter((i) => isPlaced(i) && i !== fix).map(place)) {
    if (port.holds(x, y) && room.take(x, y)) paintRing(ctx, x, y, 7, 1.2);
  }
  if (!isPlaced(fix)) return;
  const [x, y] = place(fix);
  const radius = (fixes.accuracy[fix] / 10) * port.pixelsPerMetre(fixes.y[fix]);
  if (radius > 12 && state.layers.accuracy) paintRing(ctx, x, y, radius, 0.7);
  paintRing(ctx, x, y, 10, 2.5);
  if (fixes.emergency[fix]) stamp(ctx, "emergency", x, y);
  else stampMarker(ctx, styleOfFix(fix), 5, x, y);
  if (item.kind === "finding") paintPin(ctx, item.row, x, y - 3);
}

const areasOf = (item) =>
  (item?.kind === "event" ? (data.configurations[events.configuration[item.row]]?.triggers ?? []) : []).map((t) => data.areas[t.area]).filter(Boolean);
