// The values and frames of whatever is selected.

const SOURCE_WORDS = { report: "location report", sds: "SDS location payload", floor: "floor-control Location field" };
const PROTECTION_WORDS = { clear: "sent in clear", decrypted: "decrypted", "no-key": "encrypted; no key was given", "bad-key": "encrypted; the key did not fit" };

const link = (text, item) => (item ? button("button.link", text, () => select(item)) : el("span", text));

/** A list of names and values. Those with no value are left out. */
const values = (pairs) => el("dl.values", pairs.filter(([, value]) => value && value.length !== 0).map(([name, value]) => [el("dt", name), el("dd", value)]));

/** The heading, with buttons to the rows before and after the selected one, if it has siblings. */
function heading(picture, text, siblings = []) {
  const { kind, row } = state.selected;
  const at = siblings.indexOf(row);
  const step = (sign, by, label) => button("button", sign, () => select({ kind, row: siblings.at((at + by) % siblings.length) }), label);
  return el("div.title", el("h2", picture, el("span", text)),
    at >= 0 && siblings.length > 1 && [el("span.note", `${counted(at + 1)} of ${counted(siblings.length)}`), step("‹", -1, "Previous"), step("›", 1, "Next")]);
}

function whoAndWhen(table, row) {
  return [
    ["User", table.user[row] !== NONE && fullName(table.user[row])], ["Service", serviceName(table.service?.at(row))], ["Time", table.time && fullTime(table.time[row])],
  ];
}

/** The distance between two rows of tables with a latitude and a longitude. */
function metresBetween(one, a, other, b) {
  const [lat1, lat2, across] = [one.latitude[a], other.latitude[b], other.longitude[b] - one.longitude[a]].map((micro) => (micro * Math.PI) / 180e6);
  const h = Math.sin((lat2 - lat1) / 2) ** 2 + Math.cos(lat1) * Math.cos(lat2) * Math.sin(across / 2) ** 2;
  return (EQUATOR / Math.PI) * Math.asin(Math.min(1, Math.sqrt(h)));
}

function sinceLastFix(i) {
  if (fixes.user[i - 1] !== fixes.user[i]) return "";
  return duration(fixes.time[i] - fixes.time[i - 1]) + (isPlaced(i) && isPlaced(i - 1) ? `, ${distance(metresBetween(fixes, i - 1, fixes, i))}` : "");
}

function fixDetails(i) {
  const u = fixes.user[i], compared = comparisonOf(i);
  const known = (field, text) => (has(i, field) ? text() : isUnreadable(i, field) && "unreadable");
  const metres = (column) => `${(column[i] / 10).toFixed(1)} m`;
  const own = (table) => rowsOf(table, u).filter((row) => table.fix[row] === i);
  return [
    heading(fixes.emergency[i] ? icon("emergency") : styleIcon(styleOfFix(i)), fixes.emergency[i] ? "Emergency fix" : "Fix", sequence(...extentInRange(fixes, u))),
    values([
      ...whoAndWhen(fixes, i),
      ["Position", positionText(i)],
      ["Error", compared !== undefined && `${metresOf(comparisons, compared).toFixed(1)} m from the true position, ${degrees(comparisons.latitude[compared])}, ${degrees(comparisons.longitude[compared])}`],
      hadValue(i),
      ["Passed on", own(deliveries).slice(0, 20).map((row) => el("div", icon(deliverySymbol(row)), " ", link(deliveryWords(row)[0], { kind: "delivery", row })))],
      ["Accuracy", known("accuracy", () => metres(fixes.accuracy))],
      ["Altitude", known("altitude", () => `${fixes.altitude[i] / 10} m`)],
      ["Vertical accuracy", known("verticalAccuracy", () => metres(fixes.verticalAccuracy))],
      ["Serving cell", known("cell", () => cellAndSite(fixes, i) + (changesCell(i) ? `, changed from ${fixes.cell.at(cellBefore(i))}` : ""))],
      ["Serving NR cell", fixes.secondCell.at(i)],
      ["Triggers", fixes.triggers.at(i)],
      ["Verdicts", own(firings).map((row) => el("div", icon(firings.verdict.at(row)), " ", link(`${firings.trigger.at(row)}: ${firings.verdict.at(row)}`, { kind: "firing", row })))],
      ["Findings", own(findings).slice(0, 20).map((row) => el("div", icon(findings.severity.at(row), findings.severity.at(row)), " ", link(findings.name.at(row), { kind: "finding", row })))],
    ]),
    frameSection([frameOf(fixes, i)]),
    values([
      ["Measured at", known("measured", () => fullTime(fixes.measuredSecond[i] * SECOND, microsOf(fixes.measuredMicro[i])))],
      ["Since last fix", sinceLastFix(i)],
      ["Neighbours", known("neighbours", () => fixes.neighbours.at(i) + (isUnreadable(i, "neighbours") ? "; others unreadable" : ""))],
      ["MBMS area", known("mbms", () => String(fixes.mbms[i]))],
      ["MBSFN area", known("mbsfn", () => String(fixes.mbsfn[i]))],
      ["Report ID", fixes.reportId.at(i)],
      ["Source", [SOURCE_WORDS[fixes.source.at(i)], fixes.carrier.at(i) && ` in ${fixes.carrier.at(i)}`]],
      ["Protection", PROTECTION_WORDS[fixes.protection.at(i)]],
      ["SIP identity", fixes.sip.at(i)],
      ["Seen", (fixes.sightings[i] > 1 || fixes.relayed[i]) && plural(fixes.sightings[i], "time") + (fixes.relayed[i] ? ", only as relayed by a server" : "")],
    ]),
  ];
}

function findingDetails(i) {
  const severity = findings.severity.at(i), fix = findings.fix[i];
  const summary = findings.summary[i], incident = findings.incident[i];
  const advice = findings.advice.at(i) && el("p.hint", el("strong", "Check next: "), findings.advice.at(i));
  return [
    heading(icon(severity), `${findings.name.at(i)} · ${userName(findings, i)}`, foldedFindings().find((repeats) => repeats.includes(i))),
    isTold(i) ? [episodeSentences(i), ladder(i)] : [el("p", el(`strong.${severity}`, `${capitalised(severity)}: `), findings.detail.at(i)), advice, explainCommand(i)],
    values([
      ...whoAndWhen(findings, i),
      ...periodValues(state.selected),
      ["Cause", findings.cause.at(i)], ["Recipient", findings.recipient.at(i)],
      ["Incident", incident !== NONE && link(incidents.title.at(incident), { kind: "incident", row: incident })],
      ["Trigger", findings.trigger.at(i) && link([findings.trigger.at(i), triggers.criterion.at(summary)].filter(Boolean).join(": "), summary !== NONE && { kind: "trigger", row: summary })],
      ["Marked at", fix !== NONE && link(`fix of ${shortTime(fixes.time[fix])} (${positionText(fix)})`, { kind: "fix", row: fix })],
    ]),
    frameSection(framesOf(findings, i), findings.user[i]),
  ];
}

function incidentDetails(i) {
  const named = membersOf(i).slice(0, 50), unnamed = incidents.touched[i] - named.length;
  const advice = sequence(0, paragraphs.rows).find((p) => findings.incident[paragraphs.finding[p]] === i && paragraphs.label.at(p) === "Check next");
  const toFinding = (u) => {
    const row = rowsOf(findings, u).find((f) => findings.incident[f] === i);
    return row === undefined ? el("span", users[u].name) : button("button.link", users[u].name, () => show({ kind: "finding", row }));
  };
  return [
    heading(icon("incident"), `Incident: ${incidents.title.at(i)}`, sequence(0, incidents.rows)),
    el("p", sentence(incidents.detail.at(i))),
    advice !== undefined && el("p.hint", el("strong", "Check next: "), paragraphs.text.at(advice)),
    values([
      ...periodValues(state.selected),
      ["Cause", incidents.cause.at(i)],
      ["Users", el("div.frames", named.map(toFinding), unnamed > 0 && el("span.muted", `and ${plural(unnamed, "other")}`))],
    ]),
    frameSection(framesOf(incidents, i)),
  ];
}

function firingDetails(i) {
  const verdict = firings.verdict.at(i);
  return [
    heading(icon(verdict), `Firing of ${firings.trigger.at(i)}`, firings.summary[i] === NONE ? [] : firingsOfTrigger(firings.summary[i])),
    el("p", el(`strong.${verdict}`, `${capitalised(verdict)}: `), firings.reason.at(i)),
    values([...whoAndWhen(firings, i), ["Criterion", firings.criterion.at(i) || "not known"]]),
    frameSection(framesOf(firings, i), firings.user[i]),
  ];
}

function eventDetails(i) {
  const kind = events.kind.at(i), configuration = data.configurations[events.configuration[i]];
  const what = events.user[i] === NONE ? "anybody's traffic" : kind === "lost-from" ? "something that the handset sent" : "something that was sent to the handset";
  const criteria = (title, emergency) => {
    const own = triggersOf(i).filter((trigger) => trigger.emergency === emergency);
    return own.length > 0 && [el("h3", title), values(own.map((trigger) => [trigger.id || "(no ID)", trigger.criterion || "not known"]))];
  };
  return [
    heading(icon(eventSymbol(i)), EVENT_WORDS[kind]),
    kind.startsWith("lost") && el("p", `The capture may lack ${what}, because of ${events.reason.at(i) || "a loss"}.`),
    values([
      ...whoAndWhen(events, i),
      ["Source", configuration && events.reason.at(i)],
      ["Request ID", events.requestId.at(i)],
      ["Filter", events.filtered[i] && "only a handset in the named area need answer"],
      ["Scope", configuration && (configuration.update ? "Update" : "Full")],
      ["Asks for", configuration?.information],
      ["In an emergency", configuration?.emergencyInformation],
    ]),
    criteria("Triggers", false), criteria("Emergency triggers", true),
    frameSection([frameOf(events, i)]),
  ];
}

function triggerDetails(i) {
  const fired = firingsOfTrigger(i);
  const first = (outcome) => {
    const [kind, row] = outcome === "missed"
      ? ["finding", findingsInRange(triggers.user[i]).find((f) => findings.summary[f] === i && findings.missed[f])]
      : ["firing", fired.find((f) => firings.verdict.at(f) === outcome)];
    return row !== undefined && { kind, row };
  };
  return [
    heading(null, `Trigger ${triggers.trigger.at(i)}`),
    values([
      ...whoAndWhen(triggers, i),
      ["Criterion", triggers.criterion.at(i) || "not known"],
      ...OUTCOMES.map((outcome) => [capitalised(outcome), link(counted(triggerCounts()[outcome][i]), first(outcome))]),
    ]),
    fired.length > 0 && el("p.note", "Its firings are ringed on the map and in the lane."),
  ];
}

function requestDetails(i) {
  const latency = (column) => requests.answered[i] > 0 && duration(column[i]);
  return [
    heading(icon("requested"), "Location requests, in the whole capture"),
    values([
      ...whoAndWhen(requests, i), ["Sent", counted(requests.sent[i])], ["Answered", counted(requests.answered[i])],
      ["Least latency", latency(requests.min)], ["Mean latency", latency(requests.mean)], ["Greatest latency", latency(requests.max)],
    ]),
  ];
}

function anomalyDetails(i) {
  return [
    heading(anomalyIcon(i), anomalies.name.at(i)),
    el("p", sentence(anomalies.summary.at(i))),
    anomalies.hint.at(i) && el("p.hint", el("strong", "Hint: "), anomalies.hint.at(i)),
    values([
      ["Concerns", anomalies.subject.at(i)], ["Count", anomalies.count[i] > 0 && counted(anomalies.count[i])], ["The first", anomalies.detail.at(i)], ["File", anomalies.file.at(i)],
      ["Effect", anomalies.lossy[i] ? "may have cost fixes or values" : "none: the input was read in full"],
    ]),
    frameSection(framesOf(anomalies, i)),
  ];
}

function captureDetails() {
  return [
    el("h2", "Capture"),
    values([
      [data.captures.length === 1 ? "File" : "Files", someOf(data.captures, 20)],
      ["First packet", data.timed && fullTime(data.captureStart)], ["Last packet", data.timed && fullTime(data.captureEnd)], ["Packets", counted(data.packets)],
      ["Services", fixes.service.values.map(serviceName).filter(Boolean).join(", ")],
      ["Protection", fixes.protection.values.slice(1).map((value, i) =>
        el("div", `${counted(fixes.protection.index.filter((index) => index === i + 1).length)} ${PROTECTION_WORDS[value]}`))],
      ["Written by", `locsniff ${data.version}`],
    ]),
    users.length > 0 && el("p.note", "Select a finding to see what happened and its messages here, or a fix or a mark in a lane to see its values."),
  ];
}

function drawDetails(topic) {
  const pane = byId("details"), item = state.selected;
  const draw = {
    fix: fixDetails, span: spanDetails, delivery: deliveryDetails, finding: findingDetails, incident: incidentDetails, firing: firingDetails,
    event: eventDetails, trigger: triggerDetails, requests: requestDetails, anomaly: anomalyDetails, hole: holeDetails,
  };
  fill(pane, item ? draw[item.kind](item.row) : captureDetails());
  if (topic !== "selection") return;
  pane.scrollTop = 0;
  announce(item ? describe(item) : "Nothing selected");
}

/** In a narrow window the details are out of sight, so the map itself says what was tapped. */
function drawCallout() {
  const item = state.selected;
  fill(byId("callout"), item && [el("span", describe(item)), " ", button("button.link", "Details", () => show(item))]);
}
