// A drive test on the map: the true track, each fix's error as a line, and the road on which no position was fresh.

/** A user's stretches with no fresh position that overlap the time range. */
const staleInRange = (u) => rowsOf(stale, u).filter((i) => stale.time[i] >= view.from && stale.since[i] <= view.to);

/** The drive tests of the users shown. */
const shownDrives = () => sequence(0, drives.rows).filter((i) => view.userSet.has(drives.user[i]));

/** The row of comparisons that is a fix's, or undefined. */
function comparisonOf(fix) {
  const time = fixes.time[fix];
  return sequence(...extentInRange(comparisons, fixes.user[fix], [time, time])).find((i) => comparisons.fix[i] === fix);
}

/** Adds a user's true track between two times to a path. It breaks off where the log does. */
function traceTruth(path, port, u, range) {
  const [low, high] = extentInRange(truth, u, range);
  let x0, y0;
  for (let i = low; i < high; i++) {
    const x = port.screenX(truth.x[i]), y = port.screenY(truth.y[i]);
    if (i > low && truth.joined[i]) {
      if (Math.abs(x - x0) + Math.abs(y - y0) < 1.5 && i < high - 1) continue;
      port.addLine(path, x0, y0, x0 + wrapped((x - x0) / port.scale) * port.scale, y);
    }
    [x0, y0] = [x, y];
  }
}

function paintTruth(ctx, port) {
  const road = new Path2D(), unseen = new Path2D();
  for (const u of shownDrives().map((i) => drives.user[i])) {
    traceTruth(road, port, u, state.range);
    for (const i of staleInRange(u)) traceTruth(unseen, port, u, [Math.max(stale.since[i], view.from), Math.min(stale.time[i], view.to)]);
  }
  Object.assign(ctx, { strokeStyle: theme["warning-fill"], lineWidth: 11 }).stroke(unseen);
  Object.assign(ctx, { strokeStyle: theme.truth, lineWidth: 4.5 }).stroke(road);
}

function paintErrors(ctx, port) {
  const lines = new Path2D();
  for (const u of shownDrives().map((i) => drives.user[i])) {
    for (const i of sequence(...extentInRange(comparisons, u))) {
      const [x, y] = [port.screenX(comparisons.x[i]), port.screenY(comparisons.y[i])], fix = comparisons.fix[i];
      port.addLine(lines, x, y, x + wrapped(fixes.x[fix] - comparisons.x[i]) * port.scale, port.screenY(fixes.y[fix]));
    }
  }
  Object.assign(ctx, { strokeStyle: theme.error, lineWidth: 1.3 }).stroke(lines);
}
