// The two charts of a drive test: error over time, and its cumulative distribution.

const CHART = { height: 210, left: 52, right: 14, top: 10, bottom: 22 };

/** Clears a canvas, and draws a level line and a label for each [share of the height, text]. */
function startChart(canvas, width, levels) {
  const ctx = prepare(canvas, width, CHART.height);
  const [left, right, bottom] = [CHART.left, width - CHART.right, CHART.height - CHART.bottom];
  const x = (share) => left + share * (right - left), y = (share) => bottom - share * (bottom - CHART.top);
  Object.assign(ctx, { font: theme.font(10.5), fillStyle: theme.muted, textAlign: "right" });
  for (const [share, text] of levels) {
    const at = Math.round(y(share)) + 0.5;
    paintLines(ctx, share ? theme.grid : theme.line, 1, [left, at, right, at]);
    ctx.fillText(text, left - 6, at);
  }
  return { ctx, x, y };
}

const metresOf = (table, i) => table.error[i] / 10;

/** The scale is logarithmic, because a silence makes the shown error a hundred times that of a fix. Returns the dots. */
function paintErrorOverTime(canvas, width, driven) {
  const inRange = (table, u) => sequence(...extentInRange(table, u));
  const worst = (table) => driven.flatMap((u) => inRange(table, u)).reduce((most, i) => Math.max(most, metresOf(table, i)), 10);
  const decades = Math.ceil(Math.log10(Math.max(worst(comparisons), worst(shownErrors))));
  const { ctx, x, y } = startChart(canvas, width, sequence(0, decades + 1).map((n) => [n / decades, (n ? "" : "≤ ") + distance(10 ** n)]));
  const xOf = (time) => x(clamp((time - view.from) / (view.to - view.from), 0, 1));
  const place = (table, i) => [xOf(table.time[i]), y(Math.log10(Math.max(1, metresOf(table, i))) / decades)];
  paintAxis(ctx, view.from, view.to, x(0), x(1), y(0) + 12);
  ctx.fillStyle = `${theme["warning-fill"]}44`;
  for (const i of driven.flatMap(staleInRange)) ctx.fillRect(xOf(stale.since[i]), y(1), Math.max(1, xOf(stale.time[i]) - xOf(stale.since[i])), y(0) - y(1));
  for (const u of driven) {
    const curve = new Path2D();
    for (const i of inRange(shownErrors, u)) curve[shownErrors.joined[i] ? "lineTo" : "moveTo"](...place(shownErrors, i));
    Object.assign(ctx, { strokeStyle: `${colourOf(u)}77`, lineWidth: 1 }).stroke(curve);
  }
  return driven.flatMap((u) => inRange(comparisons, u).map((i) => {
    stampMarker(ctx, u, 3, ...place(comparisons, i));
    return { row: i, at: place(comparisons, i) };
  }));
}

function paintDistribution(canvas, width, driven) {
  const sorted = driven.map((u) => comparisons.error.slice(...extentInRange(comparisons, u)).sort());
  const worst = Math.max(10, ...sorted.map((errors) => (errors.at(-1) ?? 0) / 10));
  const step = roundStep((worst * 130) / Math.max(width, 260)), end = Math.ceil(worst / step) * step;
  const { ctx, x, y } = startChart(canvas, width, [0, 50, 67, 95].map((percent) => [percent / 100, `${percent}%`]));
  for (const n of sequence(0, Math.round(end / step) + 1)) {
    ctx.textAlign = n * step < end ? "center" : "right";
    ctx.fillText(distance(n * step), x((n * step) / end) + (n * step < end ? 0 : CHART.right), y(0) + 12);
  }
  for (const [n, errors] of sorted.entries()) {
    const steps = [...errors].flatMap((error, i) => [x(error / 10 / end), y(i / errors.length), x(error / 10 / end), y((i + 1) / errors.length)]);
    if (steps.length) paintDashed(ctx, dashOf(driven[n]), colourOf(driven[n]), 1.8, [...steps, x(1), y(1)]);
  }
}
