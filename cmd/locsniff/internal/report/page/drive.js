// The drive test's section: the summary, the charts, and the stretches with no fresh position.

/** The columns of "drive --summary", with their headings and units. */
const DRIVE_COLUMNS = [
  ["fixes", "Fixes"], ["compared", "Compared"], ["error_p50_m", "Error, 50%", "m"], ["error_p67_m", "Error, 67%", "m"],
  ["error_p95_m", "Error, 95%", "m"], ["error_max_m", "Worst", "m"], ["shown_error_p95_m", "Shown error, 95%", "m"], ["lag_s", "Lag", "s"],
  ["within_accuracy_pct", "Within accuracy", "%"], ["longest_gap_s", "Longest gap", "s"], ["distance_km", "Distance", "km"],
];
const MOST_STRETCHES = 4;

function driveFigure(row, name) {
  const [, , unit] = DRIVE_COLUMNS.find(([column]) => column === name), figure = drives[name].at(row);
  return figure ? [figure, unit].filter(Boolean).join("\u00a0") : "unknown";
}

/** A row for each user or, in a narrow window, a column. */
function driveSummary(rows, narrow) {
  const name = (i) => [userIcon(drives.user[i]), " ", userName(drives, i)];
  if (narrow) return tableWith(["", ...rows.map(name)], DRIVE_COLUMNS.map(([column, heading]) => [heading, ...rows.map((i) => driveFigure(i, column))]));
  return tableWith(["User", ...DRIVE_COLUMNS.map(([, heading]) => heading)], rows.map((i) => [name(i), ...DRIVE_COLUMNS.map(([column]) => driveFigure(i, column))]));
}

/** Names a user's longest stretches. Each is a link that narrows the page to it. */
function staleSentence(row) {
  const length = (i) => stale.time[i] - stale.since[i];
  const own = staleInRange(drives.user[row]).sort((a, b) => length(b) - length(a));
  const narrow = (i) => () => setRange(stale.since[i] - 2 * drives.freshFor[row], stale.time[i] + drives.freshFor[row]);
  const links = own.slice(0, MOST_STRETCHES).map((i, n) => [n ? ", " : ": ", button("button.link", shortSpan(stale, i), narrow(i))]);
  return el("p", el("strong", userName(drives, row)),
    own.length ? ` had no position newer than ${duration(drives.freshFor[row])} for ${duration(own.reduce((sum, i) => sum + length(i), 0))}`
      : ` always had a position newer than ${duration(drives.freshFor[row])}, from the first fix to the last`,
    links, own.length > MOST_STRETCHES && `, and ${plural(own.length - MOST_STRETCHES, "shorter stretch", "shorter stretches")}`, ".");
}

function chart(title, note, width, paint) {
  const canvas = Object.assign(el("canvas.chart"), { role: "img", ariaLabel: title });
  Object.assign(canvas.style, { width: `${width}px`, height: `${CHART.height}px` });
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
  if (!rows.length) return [el("h2", "Drive test"), el("p.muted", "None of the users shown has a GPS log.")];
  const narrow = width < 640, second = narrow ? width : Math.round(width * 0.36), first = narrow ? width : width - second - 16;
  return [
    el("h2", "Drive test ", el("span.note", state.range ? "The summary is of the whole drive; the charts are of the time range" : "Each fix against the GPS log")),
    el("div.summary", driveSummary(rows, narrow)),
    el("div.charts",
      chart("Error over time", "Symbols: each fix. Line: the shown error, from the vehicle to its latest position. Shaded: no fresh position.", first,
        (canvas) => listenToDots(canvas, paintErrorOverTime(canvas, first, driven))),
      chart("Cumulative distribution", "The share of fixes with at most that error.", second, (canvas) => paintDistribution(canvas, second, driven))),
    rows.map(staleSentence),
  ];
}

function startDrive() {
  if (!drives.rows) return;
  const content = byId("drive"), draw = perFrame(() => content.clientWidth && fill(content, driveSection(content.clientWidth)));
  byId("drive-pane").hidden = byId("truth-layer").hidden = false;
  addEventListener("resize", draw);
  watch(["users", "range", "look"], draw);
}
