// The opening of the page: the incidents, the users with findings and their causes, and how much could be judged.
// It is about the whole report, whatever the filters.

/** How many lines each of its lists has at first, and at most. The list of findings has them all. */
const ANSWER_LINES = { first: 4, most: 300 };

const isFault = (i) => findings.severity.at(i) !== "info";
const worstFirst = (a, b) => SEVERITIES.indexOf(findings.severity.at(a)) - SEVERITIES.indexOf(findings.severity.at(b));
const causeBadge = (cause) => cause && el("span.badge.cause", `cause: ${cause}`);

function incidentLine(i) {
  return el("li", icon("incident"), el("div",
    button("button.link", `${shortSpan(incidents, i)}, ${incidents.title.at(i)}`, () => show({ kind: "incident", row: i })), " ", causeBadge(incidents.cause.at(i))));
}

/** The errors and warnings of each user who has any. Users with a fault of their own come before those who only shared an incident. */
function faultsByUser() {
  const shared = (i) => findings.incident[i] !== NONE;
  const span = (i) => findings.until[i] - findings.since[i];
  const order = (a, b) => shared(a) - shared(b) || worstFirst(a, b) || span(b) - span(a);
  return [...users.keys()].map((u) => rowsOf(findings, u).filter(isFault).sort(order)).filter((rows) => rows.length).sort((a, b) => order(a[0], b[0]));
}

function userLine(rows) {
  const times = (same) => findings.name.at(same[0]) + (same.length > 1 ? `\u00a0×${counted(same.length)}` : "");
  const worst = findings.severity.at(rows.toSorted(worstFirst)[0]);
  return el("li", icon(worst, worst), el("div",
    button("button.link", userName(findings, rows[0]), () => show({ kind: "finding", row: rows[0] })),
    groupsOf(rows, findings.cause.at).map((own) => [" ", el("span.together", groupsOf(own, findings.name.at).map(times).join(", "), " ", causeBadge(findings.cause.at(own[0])))])));
}

/** It says "no findings" only where every second on duty was located, and names what the report was narrowed to. */
function verdict(atFault) {
  const found = [incidents.rows && plural(incidents.rows, "incident"), atFault && `${counted(atFault)} of ${plural(users.length, "user")} with findings`];
  const lost = usersEver("lost").size;
  const words = () => {
    if (found.some(Boolean)) return found.filter(Boolean).join("; ");
    if (lost) return `${plural(lost, "user was", "users were")} lost for a time`;
    if (!usersEver("located").size) return "Nothing could be audited";
    return data.coverage.full ? "No findings" : "No error or warning in what could be judged";
  };
  return words() + narrowedWords();
}

const coverageWords = () => (users.length ? data.coverage.clauses : [data.empty]).map(sentence).join(" ");

function driveLine(i) {
  return el("li", icon("truth"), el("div", button("button.link", userName(drives, i), () => goTo("drive")),
    ` error ${driveFigure(i, "error_p95_m")}, shown error ${driveFigure(i, "shown_error_p95_m")}`));
}

/** A list with its first lines, and a button for more. */
function answerList(name, title, items, line, lines) {
  if (!items.length) return null;
  const block = el(`div.${name}`), draw = (most) => fill(block, el("h3", title), el("ul", items.slice(0, most).map(line)),
    items.length > most && (most < ANSWER_LINES.most
      ? button("button.link.more", `and ${counted(items.length - most)} more`, () => draw(ANSWER_LINES.most))
      : el("p.note", `And ${counted(items.length - most)} more, in the list of findings.`)));
  return draw(items.length === lines + 1 ? items.length : lines);
}

function requirementsLine() {
  const all = [...verdicts.met, ...availabilityTests.met], missed = all.filter((met) => !met).length;
  const words = missed ? `${counted(missed)} of ${plural(all.length, "test")} of the requirements missed` : "Every requirement was met";
  const section = verdicts.met.includes(0) || (verdicts.rows && !missed) ? "drive" : "availability";
  return all.length > 0 && el("p.outcome", passBadge(!missed), " ", button("button.link", words, () => goTo(section)));
}

function availabilitySentence() {
  return total.rows > 0 && [" ", button("button.link", "Availability", () => goTo("availability")), ` ${availabilityWords(total, 0)}`,
    data.availability.holes > 0 && ["; ", button("button.link", plural(data.availability.holes, "hole"), () => show({ kind: "hole", row: 0 }, "map-pane"))], "."];
}

function conformanceSentence() {
  const failed = failedSheets().length;
  return sheets.rows > 0 && [" ", button("button.link", "Conformance", () => goTo("conformance")),
    failed ? `: ${counted(failed)} of ${plural(sheets.rows, "client")} failed a check.` : ": no check failed."];
}

function answerSection(lines) {
  const faults = faultsByUser();
  return [
    el("div.verdict", el("h2", verdict(faults.length)), el("p.muted", coverageWords()), requirementsLine(),
      answerList("incidents", "Incidents", sequence(0, incidents.rows), incidentLine, lines - 1), el("p.outcome", availabilitySentence(), conformanceSentence())),
    answerList("faults", "Users with findings", faults, userLine, lines),
    answerList("driven", "Drive test, 95% within", sequence(0, drives.rows), driveLine, lines),
  ];
}

function startAnswer() {
  watch(["look"], () => fill(byId("answer"), answerSection(ANSWER_LINES.first)));
}
