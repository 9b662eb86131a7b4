// Drawing the capture on the map: areas, tracks, fixes, findings and names.
// The work is bounded by the pixels and not by the fixes: what would be hidden is not drawn.

const MOST = { markers: 6000, circles: 1500, names: 40, dashedFixes: 8000 };
/** How far above its fix a finding is pinned. */
const PIN = 17;

/** Keeps the things drawn about some pixels apart, on a grid of squares half that size. */
class Occupancy {
  constructor(port, apart) {
    this.size = apart / 2;
    this.columns = Math.ceil(port.width / this.size) + 3;
    this.taken = new Uint8Array(this.columns * (Math.ceil(port.height / this.size) + 3));
  }

  /** Takes a place in view and the squares around it, unless it is taken. */
  take(x, y) {
    const at = (Math.floor(y / this.size) + 1) * this.columns + Math.floor(x / this.size) + 1;
    if (this.taken[at]) return false;
    for (const row of [at - this.columns, at, at + this.columns]) this.taken.fill(1, row - 1, row + 2);
    return true;
  }
}

/** One drawing of the filtered rows through a viewport. */
class Scene {
  constructor(ctx, port) {
    Object.assign(this, { ctx, port, pins: [], markers: [], holes: [], omitted: new Set() });
    /** What a label must keep clear of, starting with the zoom buttons. */
    this.boxes = [[port.width - 44, 0, port.width, 104]];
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
    this.mapNames = basemap ? paintBasemap(this.ctx, this.port) : [];
    if (layers.truth) paintTruth(this.ctx, this.port);
    if (layers.areas) for (const area of view.areas.keys()) paintArea(this.ctx, this.port, data.areas[area], 1.3);
    if (layers.accuracy) this.paintAccuracy();
    if (layers.tracks) this.paintTracks();
    if (layers.truth) paintErrors(this.ctx, this.port);
    if (state.recipient) paintRecipientView(this);
    this.paintFixes();
    const groups = this.lastFixes();
    for (const { i, x, y } of groups) stampMarker(this.ctx, styleOfFix(i), 6, x, y);
    if (layers.findings) this.paintFindings();
    this.paintEmergencies();
    if (layers.holes) paintHoles(this);
    this.paintNames(groups);
    if (layers.holes) paintSites(this);
    if (layers.areas) this.paintAreaNames();
    if (basemap) this.mapNames.push(...paintPlaces(this));
  }

  paintAccuracy() {
    const { ctx, port } = this;
    const radius = (i) => (fixes.accuracy[i] / 10) * port.pixelsPerMetre(fixes.y[i]);
    const circles = this.visible.filter((i) => radius(i) > 5);
    if (circles.length > MOST.circles) return void this.omitted.add("accuracy circles");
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
    const { ctx } = this, gaps = new Path2D();
    ctx.globalAlpha = this.dense ? 0.35 : 0.8;
    // A line of one device pixel, with no dashes, is drawn by a much quicker method.
    ctx.lineWidth = this.dense ? 1 / devicePixelRatio : view.users.length > 60 ? 1 : 1.8;
    for (const u of view.users) {
      ctx.strokeStyle = state.colour === "user" ? colourOf(u) : `${theme.muted}99`;
      ctx.setLineDash(this.dense ? [] : dashOf(u));
      ctx.stroke(trackPath(this.port, u, this.dense ? 7 : 2, gaps));
    }
    ctx.setLineDash(this.dense ? [] : [2, 3]);
    Object.assign(ctx, { strokeStyle: theme.muted, lineWidth: 1 / (this.dense ? devicePixelRatio : 1) }).stroke(gaps);
    ctx.setLineDash([]);
    ctx.globalAlpha = 1;
  }

  /** In a crowd the fixes are faded, so that emergencies and findings stand out. */
  paintFixes() {
    const count = this.visible.length;
    const radius = count < 200 ? 4 : this.dense ? 2 : 3;
    let drawn;
    for (let apart = 2.6 * radius; !drawn || drawn.length > MOST.markers; apart *= 1.4) {
      const room = new Occupancy(this.port, apart);
      drawn = this.visible.filter((i) => room.take(this.x(i), this.y(i)));
    }
    this.ctx.globalAlpha = this.dense && view.users.length > MOST.names ? 0.5 : 1;
    for (const i of drawn) stampMarker(this.ctx, styleOfFix(i), radius, this.x(i), this.y(i));
    this.ctx.globalAlpha = 1;
    this.markers = drawn.map((i) => [this.x(i) - radius, this.y(i) - radius, this.x(i) + radius, this.y(i) + radius]);
    if (drawn.length < count) this.omitted.add("fixes");
  }

  paintEmergencies() {
    const room = new Occupancy(this.port, 14);
    for (const i of this.visible.filter((row) => fixes.emergency[row]).reverse()) {
      const [x, y] = [this.x(i), this.y(i)];
      if (!room.take(x, y)) continue;
      stampEmergency(this.ctx, x, y);
      this.boxes.push([x - 5, y - 5, x + 5, y + 5]);
    }
  }

  /** Where pins would overlap, the worst is shown. */
  paintFindings() {
    const room = new Occupancy(this.port, view.findings.length > 200 ? 40 : 16);
    for (const severity of SEVERITIES) {
      for (const row of view.findings) {
        const fix = findings.fix[row];
        if (findings.severity.at(row) !== severity || !isPlaced(fix)) continue;
        const [x, y] = [this.x(fix), this.y(fix)];
        if (!this.port.holds(x, y)) continue;
        if (room.take(x, y)) this.pins.push({ row, x, y });
        else this.omitted.add("findings");
      }
    }
    for (const { row, x, y } of this.pins.toReversed()) {
      paintPin(this.ctx, row, x, y);
      if (this.pins.length < 60) this.boxes.push([x - 7, y - PIN - 7, x + 7, y]);
    }
  }

  /** Each user's last fix in view, or none in a crowd. Users at one spot are one group, as seen from a far zoom. */
  lastFixes() {
    const groups = [];
    for (const [n, i] of this.visible.entries()) {
      if (fixes.user[this.visible[n + 1]] === fixes.user[i]) continue;
      const [x, y] = [this.x(i), this.y(i)];
      const near = groups.find((group) => Math.abs(group.x - x) < 6 && Math.abs(group.y - y) < 6);
      if (near) near.others++;
      else groups.push({ i, x, y, others: 0 });
      if (groups.length > MOST.names) return [];
    }
    for (const { x, y } of groups) this.boxes.push([x - 7, y - 7, x + 7, y + 7]);
    return groups;
  }

  paintNames(groups) {
    this.ctx.font = theme.font(12, 600);
    for (const { i, x, y, others } of groups.toSorted((a, b) => fixes.emergency[b.i] - fixes.emergency[a.i])) {
      this.placeLabel(fitText(this.ctx, users[fixes.user[i]].name, 150) + (others ? ` +${counted(others)}` : ""), x, y, theme.text);
    }
  }

  /** Names an area at one of its corners, once it is large enough for the name to be plainly its own. */
  paintAreaNames() {
    this.ctx.font = theme.font(11);
    for (const [area, ids] of [...view.areas].slice(0, MOST.names)) {
      const corners = screenRing(this.port, data.areas[area].rings[0]).sort((a, b) => a[1] - b[1]);
      const height = corners.at(-1)[1] - corners[0][1];
      // With no fix to draw the eye, an area of a pixel would be missed.
      if (height < 6 && !view.placed.length) stamp(this.ctx, "area", ...corners[0]);
      if (height < 28) continue;
      const text = fitText(this.ctx, someOf([...ids], 1), 150), half = this.ctx.measureText(text).width / 2;
      const [top, bottom] = [corners[0], corners.at(-1)];
      this.labelAt(text, [[top[0] - half, top[1] - 8], [bottom[0] - half, bottom[1] + 9]], theme.area);
    }
  }

  placeLabel(text, x, y, colour) {
    const width = this.ctx.measureText(text).width;
    const [right, left, centre] = [x + 12, x - 12 - width, x - width / 2];
    const sides = [[right, y], [left, y], [centre, y + 18], [centre, y - 18]];
    const corners = [[right - 6, y - 17], [left + 6, y - 17], [right - 6, y + 17], [left + 6, y + 17]];
    if (!this.labelAt(text, sides, colour)) this.labelAt(text, corners, colour);
  }

  /** Writes text at one of some places: in view, clear of other text and symbols, and over the fewest fixes. */
  labelAt(text, places, colour) {
    const width = this.ctx.measureText(text).width;
    const meets = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
    const covered = (box) => this.markers.filter((marker) => meets(box, marker)).length;
    const [box] = places.map(([left, middle]) => [left, middle - 7, left + width, middle + 7])
      .filter((own) => this.port.holds(own[0], own[1]) && this.port.holds(own[2], own[3]) && !this.boxes.some((other) => meets(own, other)))
      .sort((a, b) => covered(a) - covered(b));
    if (!box) return false;
    this.boxes.push([box[0] - 8, box[1], box[2] + 8, box[3]]);
    paintLabel(this.ctx, text, box[0], box[1] + 7, colour);
    return true;
  }

  /** The finding, hole or fix under a point of the screen. A finger reaches further than a mouse. */
  itemAt(at, byTouch) {
    const [reach, off] = [byTouch ? 1.6 : 1, ({ x, y }) => Math.hypot(x - at.x, y - PIN - at.y)];
    const [pin] = this.pins.filter((own) => off(own) <= 8 * reach).sort((a, b) => off(a) - off(b));
    if (pin) return { kind: "finding", row: pin.row };
    const hole = this.holes.find(({ x, y }) => Math.hypot(x - at.x, y - at.y) <= HOLE_BADGE * reach);
    if (hole) return { kind: "hole", row: hole.row };
    let best = null, least = (10 * reach) ** 2;
    for (const row of this.visible) {
      const squared = (this.x(row) - at.x) ** 2 + (this.y(row) - at.y) ** 2;
      if (squared <= least) [best, least] = [{ kind: "fix", row }, squared];
    }
    return best;
  }
}

/** A user's track in the time range, without steps of less than some pixels. Steps over a gap go to gaps, if given. */
function trackPath(port, u, least, gaps) {
  const path = new Path2D();
  const [low, high] = extentInRange(fixes, u);
  let x0, y0, silent = false;
  for (let i = low; i < high; i++) {
    silent ||= fixes.endsGap[i] === 1;
    if (!fixes.placed[i]) continue;
    const x = port.screenX(fixes.x[i]), y = port.screenY(fixes.y[i]), into = (silent && gaps) || path;
    silent = false;
    if (x0 !== undefined) {
      if (Math.abs(x - x0) + Math.abs(y - y0) < least) continue;
      // The short way may leave one side of the world and come in at the other.
      const turn = Math.round((x - x0) / port.scale) * port.scale;
      if (turn) port.addLine(into, x0, y0, x - turn, y);
      port.addLine(into, x0 + turn, y0, x, y);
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

function stampEmergency(ctx, x, y) {
  stampWith(ctx, "emergency on the map", (own) => paintShape(own, STAR, 7.5, theme.error, theme.surface, 4), x, y, 12);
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

/** Draws the selection over the scene, with the fixes that it concerns and, in a crowd, its user's track. */
function paintSelection(ctx, port, item, related, crowded) {
  const place = (i) => [port.screenX(fixes.x[i]), port.screenY(fixes.y[i])];
  for (const area of areasOf(item)) paintArea(ctx, port, area, 3);
  const u = userOf(item), fix = fixOf(item);
  if (u !== NONE && crowded && state.layers.tracks) {
    const path = trackPath(port, u, 2);
    for (const [strokeStyle, lineWidth] of [[theme.surface, 6], [theme.text, 2]]) Object.assign(ctx, { strokeStyle, lineWidth }).stroke(path);
  }
  const room = new Occupancy(port, 8);
  for (const [x, y] of related.filter((i) => isPlaced(i) && i !== fix).map(place)) {
    if (port.holds(x, y) && room.take(x, y)) paintRing(ctx, x, y, 7, 1.2);
  }
  if (!periodOf(item)) paintDelivered(ctx, port, item);
  else if (!isLocatedSpan(item)) paintEdges(ctx, port, item);
  if (!isPlaced(fix)) return;
  const [x, y] = place(fix);
  const radius = (fixes.accuracy[fix] / 10) * port.pixelsPerMetre(fixes.y[fix]);
  if (radius > 12 && state.layers.accuracy) paintRing(ctx, x, y, radius, 0.7);
  paintRing(ctx, x, y, 10, 2.5);
  if (fixes.emergency[fix]) stampEmergency(ctx, x, y);
  else stampMarker(ctx, styleOfFix(fix), 5, x, y);
  if (item.kind === "finding") paintPin(ctx, item.row, x, y);
}

const areasOf = (item) => (item?.kind === "event" ? triggersOf(item.row) : []).map(({ area }) => data.areas[area]).filter(Boolean);
