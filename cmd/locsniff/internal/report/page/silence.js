// Whatever lasts for a time: a silence, an incident or a span. Where and when it began and ended, and its labels.

/** How far a fix may be from the start or end of a silence, and still be the one that began or ended it. */
const AT_THE_EDGE = 2 * SECOND;

/** An item's start and end, or null for one that is a moment. */
function periodOf(item) {
  const table = item && tableOf(item.kind), from = table?.since?.[item.row], to = (table?.until ?? table?.time)?.[item.row];
  return from < to ? [from, to] : null;
}

/** The user's last placed fix up to a time, or NONE. */
function placedUntil(u, time) {
  const [low, high] = extentInRange(fixes, u, [-Infinity, time]);
  for (let i = high - 1; i >= low; i--) if (isPlaced(i)) return i;
  return NONE;
}

/** The placed fix that came at a time, or NONE. */
const placedAt = (u, time) => sequence(...extentInRange(fixes, u, [time - AT_THE_EDGE, time + AT_THE_EDGE])).find(isPlaced) ?? NONE;

/**
 * For each user of an item, the fix at which they were last seen and the one with which they came back. Either may be NONE.
 * The first is the user who fell silent first.
 */
function edgesOf(item) {
  if (!periodOf(item)) return [];
  const parts = item.kind === "incident" ? findingsOfIncident(item.row).map((row) => ({ kind: "finding", row })).filter(periodOf) : [item];
  return groupsOf(parts, userOf).map((own) => {
    const u = userOf(own[0]), periods = own.map(periodOf);
    const [from, to] = [Math.min(...periods.map(([start]) => start)), Math.max(...periods.map(([, end]) => end))];
    return { from, to, first: placedUntil(u, from), last: placedAt(u, to) };
  }).sort((a, b) => a.from - b.from);
}

const fixesAtEdges = (item) => edgesOf(item).flatMap(({ first, last }) => [first, last]).filter(isPlaced);

/** The fixes at which an item is said to begin and to end: of an incident, the first user's and the last user's. */
function outerEdges(item) {
  const edges = edgesOf(item);
  return [edges.map(({ first }) => first).find(isPlaced) ?? NONE, edges.toSorted((a, b) => b.to - a.to).map(({ last }) => last).find(isPlaced) ?? NONE];
}

/** The rows "Began" and "Ended" for the details. */
function periodValues(item) {
  if (!periodOf(item)) return [];
  const [[from, to], [first, last]] = [periodOf(item), outerEdges(item)];
  const place = (words, i) => isPlaced(i) && el("div", `${item.kind === "incident" ? `${userName(fixes, i)} was ` : ""}${words} `,
    link([positionText(i), fixes.cell.at(i) && cellWords(i)].filter(Boolean).join(", "), { kind: "fix", row: i }));
  const zoom = () => setRange(from - (to - from) / 2, to + (to - from) / 2);
  return [
    ["Began", [fullTime(from), place("last seen at", first)]],
    ["Ended", [fullTime(to), place("back at", last)]],
    ["Lasted", [duration(to - from), " · ", button("button.link", "show only this time", zoom)]],
  ];
}

/** Writes text on a plate, which is kept within a width. */
function paintPlate(ctx, text, centre, middle, width) {
  Object.assign(ctx, { font: theme.font(11.5, 600), textAlign: "center" });
  const half = ctx.measureText(text).width / 2 + 5, x = clamp(centre, half + 1, width - half - 1);
  ctx.fillStyle = theme.text;
  ctx.fillRect(x - half, middle - 8, 2 * half, 16);
  ctx.fillStyle = theme.surface;
  ctx.fillText(text, x, middle + 0.5);
}

/** Labels on the map where an item began and ended. The upper label goes above its fix, so that the two never meet. */
function paintEdges(ctx, port, item) {
  if (!periodOf(item)) return;
  const [[from, to], [first, last]] = [periodOf(item), outerEdges(item)];
  const seen = from - fixes.time[first] > AT_THE_EDGE ? ` (here at ${shortTime(fixes.time[first])})` : "";
  const labels = [[first, `Began ${shortTime(from)}${seen}${isPlaced(last) ? "" : `, until ${shortTime(to)}`}`], [last, `Ended ${shortTime(to)}`]]
    .filter(([i]) => isPlaced(i)).map(([i, text]) => ({ text, x: port.screenX(fixes.x[i]), y: port.screenY(fixes.y[i]) }))
    .sort((a, b) => a.y - b.y);
  for (const [n, { text, x, y }] of labels.entries()) {
    if (!port.holds(x, y)) continue;
    paintRing(ctx, x, y, 8, 2);
    paintPlate(ctx, text, x, clamp(y + (n ? 21 : -PIN - 18), 9, port.height - 9), port.width);
  }
}
