// What a lane holds, and a line of words for anything that can be selected.

const EVENT_WORDS = {
  configured: "Configuration", requested: "Location request", "logged-on": "Log-on", "logged-off": "Log-off",
  "lost-from": "Capture loss", "lost-towards": "Capture loss",
};

const eventSymbol = (row) => (events.kind.at(row).startsWith("lost") ? "lost" : events.kind.at(row));

/** The user's last fix before this one that names a cell, or NONE. */
function cellBefore(row) {
  const [low] = fixes.extent(fixes.user[row]);
  for (let i = row - 1; i >= low; i--) if (fixes.cell.index[i]) return i;
  return NONE;
}

function changesCell(row) {
  const before = fixes.cell.index[row] ? cellBefore(row) : NONE;
  return before !== NONE && fixes.cell.index[before] !== fixes.cell.index[row];
}

/** A user's marks in a time range, in time order. The tier is where in the lane each is drawn. */
function marksOf(u, range = currentRange()) {
  const marks = [];
  const add = (kind, tier, rows) => rows.forEach((row) => marks.push({ kind, row, tier, time: timeOf({ kind, row }) }));
  const inRange = (table) => sequence(...extentInRange(table, u, range));
  add("event", "top", inRange(events));
  add("span", "state", spansInRange(u, range ?? wholeRange()).filter((row) => spans.state.at(row) !== "located"));
  add("fix", "band", inRange(fixes));
  add("firing", "bottom", inRange(firings));
  add("delivery", "delivery", deliveriesOf(u, range));
  add("finding", "top", findingsInRange(u).filter(passesFindingFilter));
  return marks.sort((a, b) => a.time - b.time);
}

function positionText(row) {
  if (isPlaced(row)) return `${degrees(fixes.latitude[row])}, ${degrees(fixes.longitude[row])}`;
  const closed = { "no-key": "encrypted, no key", "bad-key": "encrypted, wrong key" }[fixes.protection.at(row)];
  return closed ?? (isUnreadable(row, "coordinate") ? "invalid coordinate" : "no coordinate");
}

function describe(item) {
  const { kind, row } = item;
  const words = {
    fix: () => [fixes.emergency[row] && "emergency", positionText(row), fixes.cell.at(row) && cellWords(row), fixes.triggers.at(row)],
    delivery: () => deliveryWords(row),
    span: () => spanWords(row),
    event: () => [EVENT_WORDS[events.kind.at(row)], events.reason.at(row)],
    finding: () => [`${findings.severity.at(row)}: ${findings.name.at(row)}`, findings.detail.at(row)],
    incident: () => [`incident: ${incidents.title.at(row)}`],
    firing: () => [`${firings.trigger.at(row)} ${firings.verdict.at(row)}`, firings.reason.at(row)],
    trigger: () => [triggers.trigger.at(row), triggers.criterion.at(row)],
    hole: () => [holeWords(row)],
    requests: () => ["location requests"],
    anomaly: () => [anomalies.name.at(row), anomalies.summary.at(row)],
  }[kind]();
  const time = timeOf(item);
  return [users[userOf(item)]?.name, periodOf(item)?.map(shortTime).join(" to ") ?? (time !== undefined && shortTime(time)), ...words].filter(Boolean).join(" · ");
}
