// The drive test's section: the summary, the charts, and the stretches with no fresh position.

/** The columns of "drive --summary", with their headings and units. */
const DRIVE_COLUMNS = [
  ["fixes", "Fixes"], ["compared", "Compared"], ["error_p50_m", "Error, 50%", "m"], ["error_p67_m", "Error, 67%", "m"],
  ["error_p95_m", "Error, 95%", "m"], ["error_max_m", "Worst", "m"], ["shown_error_p95_m", "Shown error, 95%", "m"], ["lag_s", "Lag", "s"],
  ["within_accuracy_pct", "Within accuracy", "%"], ["longest_gap_s", "Longest gap", "s"], ["distance_km", "Distance", "km"],
  ["delivery_gap_s", "Longest wait for a delivery", "s"],
];
const driveColumns = () => DRIVE_COLUMNS.filter(([name]) => data.recipient || name !== "delivery_gap_s");
const MOST_STRETCHES = 4;

function driveFigure(row, name) {
  const [, , unit] = DRIVE_COLUMNS.find(([column]) => column === name), figure = drives[name].at(row);
  return figure ? [figure, unit].filter(Boolean).join("\u00a0") : "unknown";
}

/** The worst error is a link to its place on the map. */
function driveCell(row, name) {
  const own = name === "error_max_m" ? rowsOf(comparisons, drives.user[row]) : [];
  if (!own.length) return driveFigure(row, name);
  const worst = comparisons.fix[own.reduce((a, b) => (comparisons.error[b] > comparisons.error[a] ? b : a))];
  return button("button.link", driveFigure(row, name), () => {
    show({ kind: "fix", row: worst }, "map-pane");
    mapView.zoomTo([worst], comparisonOf(worst));
  }, `Worst error of ${userName(drives, row)}, ${driveFigure(row, name)}: show its place`);
}

/** A row for each user or, in a narrow window, a column. */
function driveSummary(rows, narrow) {
  const name = (i) => [userIcon(drives.user[i]), " ", userName(drives, i)];
  if (narrow) return tableWith(["", ...rows.map(name)], driveColumns().map(([column, heading]) => [heading, ...rows.map((i) => driveCell(i, column))]));
  return tableWith(["User", ...driveColumns().map(([, heading]) => heading)], rows.map((i) => [name(i), ...driveColumns().map(([column]) => driveCell(i, column))]));
}

const passBadge = (met) => el(met ? "strong.badge.pass" : "strong.badge.fail", met ? "PASS" : "FAIL");

/** Each test of --require, whatever the filters. */
function verdictTable() {
  return verdicts.rows > 0 && el("div.verdicts", tableWith(["Result", "Requirement", "User", "Measured"], sequence(0, verdicts.rows).map((i) =>
    [passBadge(verdicts.met[i]), el("code", verdicts.requirement.at(i)), users[verdicts.user[i]]?.name, verdicts.measured.at(i)])));
}

/** Names a user's longest stretches with no fresh position, as far as they are in the time range. Each is a link that narrows the page to it. */
function staleSentence(row) {
  const who = el("strong", userName(drives, row)), seen = data.recipient && ` at ${shortIdentity(data.recipient)}`, fresh = duration(drives.freshFor[row]);
  const [from, to] = [Math.max(drives.since[row], view.from), Math.min(drives.time[row], view.to)];
  if (from >= to) return el("p", who, "’s drive is outside this time.");
  const length = (i) => Math.min(stale.time[i], to) - Math.max(stale.since[i], from);
  const own = staleInRange(drives.user[row]).filter((i) => length(i) > 0).sort((a, b) => length(b) - length(a));
  const narrow = (i) => () => setRange(stale.since[i] - 2 * drives.freshFor[row], stale.time[i] + drives.freshFor[row]);
  const links = own.slice(0, MOST_STRETCHES).map((i, n) => [n ? ", " : ": ", button("button.link", shortSpan(stale, i), narrow(i))]);
  return el("p", `From ${shortTime(from)} to ${shortTime(to)}, `, who,
    own.length ? ` had no position newer than ${fresh}${seen} for ${duration(own.reduce((sum, i) => sum + length(i), 0))}` : ` was never seen to go more than ${fresh} without a new position${seen}`,
    links, own.length > MOST_STRETCHES && `, and ${plural(own.length - MOST_STRETCHES, "shorter stretch", "shorter stretches")}`, ".",
    drives.untapped[row] >= SECOND && ` The drive leaves out ${duration(drives.untapped[row])} in which no tap carried them.`);
}

function chart(title, note, width, paint, height = CHART.height) {
  const canvas = Object.assign(el("canvas.chart"), { role: "img", ariaLabel: title });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  paint(canvas, width);
  return el("figure", el("h3", title), canvas, el("figcaption.note", note));
}

/** Lets the reader pick a fix by its dot. */
function listenToDots(canvas, dots) {
  const dotAt = ({ x, y }) => dots.find(({ at }) => Math.hypot(at[0] - x, at[1] - y) <= 5);
  const itemOf = (dot) => ({ kind: "fix", row: comparisons.fix[dot.row] });
  onPointer(canvas, {
    click: (at) => dotAt(at) && show(itemOf(dotAt(at))),
    hover: (at) => dotAt(at) && `${distance(metresOf(comparisons, dotAt(at).row))} off · ${describe(itemOf(dotAt(at)))}`,
  });
}

/** The section's content, for a width in pixels. */
function driveSection(width) {
  const rows = shownDrives(), driven = rows.map((i) => drives.user[i]);
  if (!rows.length) return [verdictTable(), el("p.muted", drives.rows ? "None of the users shown has a GPS log." : "No drive could be measured.")];
  const narrow = width < 640, second = narrow ? width : Math.round(width * 0.36), first = narrow ? width : width - second - 16;
  return [
    el("p.muted", state.range ? "The summary is of the whole drive; the charts are of the time range." : "Each fix against the GPS log."),
    data.recipient && el("p", `The shown error and the fresh positions are those that ${shortIdentity(data.recipient)} had.`),
    verdictTable(),
    el("div.scrolls", driveSummary(rows, narrow)),
    el("div.charts",
      chart("Error over time", "Symbols: each fix. Line: the shown error, from the vehicle to its latest position. Shaded: no fresh position.", first,
        (canvas) => listenToDots(canvas, paintErrorOverTime(canvas, first, driven))),
      chart("Cumulative distribution", "The share of fixes with at most that error.", second, (canvas) => paintDistribution(canvas, second, driven))),
    rows.map(staleSentence),
  ];
}
