// What stands in for the map when there is no position to draw: why not, and the serving cells if there are any.

const MOST_CELLS = 200;

function whyNoPosition() {
  if (!fixes.rows) return ["No location fixes", sentence(data.empty) || "The capture holds no location report."];
  if (!view.users.length) return ["No user matches", "Try part of an MC ID or a SIP identity."];
  if (!view.fixes.length) return ["No fixes here", state.range ? "None falls in this time range." : `The capture holds no location report of theirs${narrowedWords()}.`];
  const count = (test) => view.fixes.filter(test).length;
  const [noKey, badKey] = ["no-key", "bad-key"].map((protection) => count((i) => fixes.protection.at(i) === protection));
  const invalid = count((i) => isUnreadable(i, "coordinate") && !fixes.protection.at(i).endsWith("-key"));
  const absent = view.fixes.length - noKey - badKey - invalid;
  const reasons = [
    noKey && `${plural(noKey, "fix is", "fixes are")} encrypted with a key that was not given`,
    badKey && `${plural(badKey, "fix", "fixes")} did not open with the key given`,
    invalid && `${plural(invalid, "fix has", "fixes have")} an invalid coordinate`,
    absent && `${plural(absent, "fix was", "fixes were")} sent with no coordinate`,
  ];
  return ["No coordinates to map", `${reasons.filter(Boolean).join("; ")}. The lanes below show when each user reported.`];
}

/** The serving cells in order of first use, with where users went from each. */
function cellVisits() {
  const cells = new Map();
  let before = NONE;
  for (const i of view.fixes) {
    const name = fixes.cell.at(i);
    if (!name) continue;
    if (!cells.has(name)) cells.set(name, { first: i, last: i, count: 0, users: new Set(), next: new Set() });
    const cell = cells.get(name);
    cell.count++;
    cell.users.add(fixes.user[i]);
    if (fixes.time[i] < fixes.time[cell.first]) cell.first = i;
    if (fixes.time[i] > fixes.time[cell.last]) cell.last = i;
    if (fixes.user[before] === fixes.user[i] && fixes.cell.at(before) !== name) cells.get(fixes.cell.at(before)).next.add(name);
    before = i;
  }
  return [...cells.values()].sort((a, b) => fixes.time[a.first] - fixes.time[b.first]);
}

function cellTable(cells) {
  const when = (row) => button("button.link", shortTime(fixes.time[row]), () => select({ kind: "fix", row }));
  const withoutPlmnOf = (cell, name) => name.replace(`${fixes.cell.at(cell.first).split("-")[0]}-`, "");
  const row = (cell) => [
    [styleIcon(cellStyle(cell.first)), " ", cellAndSite(fixes, cell.first)], counted(cell.count), when(cell.first), when(cell.last),
    someOf([...cell.users].map((u) => users[u].name), 2), someOf([...cell.next].map((name) => withoutPlmnOf(cell, name)), 2),
  ];
  return [
    tableWith(["Serving cell", "Fixes", "First", "Last", "Users", "Left for"], cells.slice(0, MOST_CELLS).map(row)),
    cells.length > MOST_CELLS && el("p.note", `And ${plural(cells.length - MOST_CELLS, "more cell")}. Pick a user or a time range to see them.`),
  ];
}

function likelyCauses() {
  const firstOfKind = (i) => anomalies.name.index.indexOf(anomalies.name.index[i]) === i;
  return sequence(0, anomalies.rows).filter((i) => anomalies.lossy[i] && firstOfKind(i)).slice(0, 3).map((i) =>
    el("p.hint", el("strong", sentence(anomalies.summary.at(i))), " ", sentence(anomalies.hint.at(i))));
}

function drawStory() {
  const story = byId("story");
  story.hidden = view.placed.length > 0;
  const neverPlaced = !fixes.placed.includes(1);
  const cells = story.hidden ? [] : cellVisits();
  const full = !story.hidden && (cells.length > 0 || (neverPlaced && !view.areas.size));
  story.classList.toggle("full", full);
  for (const id of ["map-bar", "map-frame", "legend"]) byId(id).hidden = full;
  if (story.hidden) return;
  const [heading, reason] = whyNoPosition();
  fill(story, el("h2", heading), el("p", reason), cells.length ? cellTable(cells) : neverPlaced && likelyCauses());
}
