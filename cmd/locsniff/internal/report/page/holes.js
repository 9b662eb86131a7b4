// Holes, the places where silences keep beginning, and the operator's sites: on a map, and in the details.

/** The radius of a hole's number on the map. */
const HOLE_BADGE = 8;
const MOST_SITE_NAMES = 40;

const silencesOfHole = (hole) => sequence(0, spans.rows).filter((i) => spans.hole[i] === hole);
const pointWords = (table, i) => `${degrees(table.latitude[i])}, ${degrees(table.longitude[i])}`;
const passesWords = (i) => plural(holes.silences[i], "silence") + (holes.passes[i] ? ` in ${plural(holes.passes[i], "pass", "passes")}` : "");
const holeWords = (i) => `Hole ${i + 1}: ${passesWords(i)}, by ${plural(holes.touched[i], "user")}`;

const placesLegend = () => [
  holes.rows > 0 && legendEntry(icon("hole"), "hole, and the way to its exit"), sites.rows > 0 && legendEntry(icon("site"), "site"),
];

/** Draws a line from each hole's entry to its exit, and its number beside the entry. The worst is on top. */
function paintHoles(scene) {
  const { ctx, port } = scene;
  for (const row of sequence(0, holes.rows).reverse()) {
    const [x, y] = placeOn(port, holes, row), way = new Path2D();
    if (holes.hasExit[row]) port.addLine(way, x, y, ...placeOn(port, holes.exit, row));
    Object.assign(ctx, { strokeStyle: `${theme.error}66`, lineWidth: 7 }).stroke(way);
    if (!port.holds(x, y, 20)) continue;
    // Findings are pinned above the entry, so the number goes below it.
    const badge = { row, x, y: y + PIN };
    paintLines(ctx, theme.error, 1.5, [x, y, x, badge.y]);
    ctx.beginPath();
    ctx.arc(x, badge.y, HOLE_BADGE, 0, 2 * Math.PI);
    Object.assign(ctx, { fillStyle: theme.surface, strokeStyle: theme.error, lineWidth: 2 }).fill();
    ctx.stroke();
    Object.assign(ctx, { font: theme.font(row < 99 ? 10.5 : 8, 700), fillStyle: theme.error, textAlign: "center" }).fillText(row + 1, x, badge.y + 0.5);
    scene.holes.unshift(badge);
    scene.boxes.push([x - HOLE_BADGE, y, x + HOLE_BADGE, badge.y + HOLE_BADGE]);
  }
}

/** The sites come with those of the worst cells first, and those are named first. */
function paintSites(scene) {
  const { ctx, port } = scene, room = new Occupancy(port, 14);
  const shown = sequence(0, sites.rows).map((i) => [i, ...placeOn(port, sites, i)]).filter(([, x, y]) => port.holds(x, y) && room.take(x, y));
  for (const [, x, y] of shown) {
    stamp(ctx, "site", x, y);
    scene.boxes.push([x - 5, y - 7, x + 5, y + 7]);
  }
  ctx.font = theme.font(11);
  for (const [i, x, y] of shown.slice(0, MOST_SITE_NAMES)) scene.placeLabel(fitText(ctx, sites.name.at(i), 150), x, y, theme.muted);
}

/** A map of the holes and sites alone, over the users' tracks in grey. */
function paintPlacesMap(canvas, width, height) {
  const port = Object.assign(new Viewport(), { width, height }), ctx = prepare(canvas, width, height);
  const along = (axis) => [...holes[axis], ...holes.exit[axis].filter((_, i) => holes.hasExit[i]), ...sites[axis]];
  port.fit(along("x"), along("y"));
  port.zoom(Math.min(0.85, 0.2 / port.pixelsPerMetre()));
  const lines = graticule(port), scene = new Scene(ctx, port);
  scene.boxes = [];
  paintGround(ctx, port, lines);
  if (basemap) paintBasemap(ctx, port);
  Object.assign(ctx, { strokeStyle: `${theme.muted}55`, lineWidth: 1 / devicePixelRatio });
  for (const u of users.keys()) ctx.stroke(trackPath(port, u, 4, new Path2D()));
  paintHoles(scene);
  paintSites(scene);
  if (basemap) paintPlaces(scene);
  paintBearings(ctx, port, lines);
}

function holeDetails(i) {
  const silences = silencesOfHole(i);
  const toSilence = (row) => el("div", link(`${userName(spans, row)}, ${shortSpan(spans, row)}`, { kind: "span", row }));
  return [
    heading(icon("hole"), `Hole ${i + 1}`, sequence(0, holes.rows)),
    el("p", `${passesWords(i)}, by ${plural(holes.touched[i], "user")}, began here at different times. Check the coverage of this place before the handsets.`),
    values([
      ["Last seen at", pointWords(holes, i)], ["Back at", holes.hasExit[i] && pointWords(holes.exit, i)], ["Serving cell", cellAndSite(holes, i)],
      ["Time lost", summedTime(holes.lost[i])],
      ["Silences", [silences.slice(0, 50).map(toSilence), silences.length > 50 && el("div.muted", `and ${counted(silences.length - 50)} more`)]],
    ]),
  ];
}
