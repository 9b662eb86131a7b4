// The section on conformance: a line for each client, and its sheet of checks. It is about the whole report, whatever the filters.

/** The results, the worst first, with the class and the word of each one's badge. */
const RESULTS = { fail: ["fail", "FAIL"], advice: ["advice", "ADVICE"], pass: ["pass", "PASS"], "not-exercised": ["untested", "NOT EXERCISED"] };

/** The sheet that is shown on the screen. Until the reader picks one, it is the first with the worst result. */
let openSheet = NONE;

const checksOf = (sheet, result) => sequence(0, checks.rows).filter((i) => checks.sheet[i] === sheet && checks.result.at(i) === result);
const worstResult = (sheet) => Object.keys(RESULTS).find((result) => checksOf(sheet, result).length);
const resultBadge = (result) => el(`strong.badge.${RESULTS[result][0]}`, RESULTS[result][1]);
const failedSheets = () => sequence(0, sheets.rows).filter((sheet) => worstResult(sheet) === "fail");
const sheetName = (sheet) => `${sheets.client.at(sheet)}, as ${sheets.role.at(sheet)}`;

/** The text may begin with an element's path, whose case must stay. */
function failureLine(i) {
  return el("p", failures.text.at(i).replace(/\.?$/, "."), el("span.muted", failures.count[i] > 1 && ` ${plural(failures.count[i], "time")}.`, framesSentence(failures, i)));
}

/** A check that failed gives its rule and what broke it. One that was not exercised says how to exercise it. */
function checkCells(i) {
  const own = sequence(0, failures.rows).filter((row) => failures.check[row] === i), note = checks.note.at(i);
  return [
    resultBadge(checks.result.at(i)), el("strong", checks.name.at(i)), counted(checks.passed[i]), counted(checks.failed[i]),
    [checks.result.at(i) !== "not-exercised" && el(own.length ? "p.muted" : "p", sentence(checks.rule.at(i))), own.map(failureLine), note && el("p.muted", sentence(note))],
    checks.clause.at(i).split("; ").map((clause) => el("div", clause)),
  ];
}

function sheetContent(sheet) {
  const counts = Object.keys(RESULTS).map((result) => `${checksOf(sheet, result).length} ${result.replace("-", " ")}`);
  return el("div.client",
    el("h2", sheetName(sheet)), el("p", `${plural(sheets.users[sheet], "user")}. Checks: ${counts.join(", ")}. `, el("span.muted", data.disclaimer)),
    el("div.scrolls", tableWith(["Result", "Check", "Passed", "Failed", "Rule and detail", "Clause"], Object.keys(RESULTS).flatMap((result) => checksOf(sheet, result)).map(checkCells))));
}

function sheetList(nameOf) {
  const cells = (sheet) => [nameOf(sheet), sheets.role.at(sheet), counted(sheets.users[sheet]), ...Object.keys(RESULTS).map((result) => {
    const count = checksOf(sheet, result).length;
    return el(count && result === "fail" ? "strong.error" : "span", counted(count));
  })];
  return el("div.scrolls.clients", tableWith(["Client", "Role", "Users", "Fail", "Advice", "Pass", "Not exercised"], sequence(0, sheets.rows).map(cells)));
}

function conformanceSection() {
  if (openSheet === NONE) openSheet = failedSheets()[0] ?? 0;
  const pick = (sheet) => Object.assign(button("button.link", sheets.client.at(sheet), () => {
    openSheet = sheet;
    fill(byId("conformance"), conformanceSection());
  }, sheetName(sheet)), { ariaPressed: String(sheet === openSheet) });
  // A vendor is handed only their own client's sheet.
  const printOne = () => printOnly({ ...SECTIONS.find(({ id }) => id === "conformance"), paper: () => sheetContent(openSheet) });
  return [sheetList(pick), el("div", button("button", `Print the sheet of ${sheets.client.at(openSheet).slice(0, 24)}`, printOne)), sheetContent(openSheet)];
}

/** The whole report has only the list of clients, since each sheet takes a page. */
function printedConformance(width, alone) {
  if (alone) return sequence(0, sheets.rows).map(sheetContent);
  return [sheetList(sheets.client.at), el("p.muted", `${data.disclaimer} “Print this section” gives each client’s sheet.`)];
}
