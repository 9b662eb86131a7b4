// The user list and its search, and the counts in the header.

/** An icon with a count, or nothing for a count of 0. */
const tally = (symbol, count, label) => count > 0 && el(`span.tally.${symbol}`, icon(symbol, label), counted(count));

function userRow(u) {
  const [low, high] = extentInRange(fixes, u);
  const severities = findingsInRange(u).map(findings.severity.at);
  const count = (severity) => severities.filter((s) => s === severity).length;
  const name = Object.assign(el("div.cut", users[u].name), { title: users[u].id });
  return [userIcon(u), el("div.lines", name, el("div.line",
    el("span.note.cut", high > low ? plural(high - low, "fix", "fixes") : "no fixes"),
    el("span.end", fixes.emergency.subarray(low, high).includes(1) && icon("emergency", "emergency")),
    tally("error", count("error"), "errors"), tally("warning", count("warning"), "warnings")))];
}

/** Enter picks whom the search stands for, which the note under it names. */
function pickFound() {
  if (!state.search || state.picked.size) return;
  state.picked = new Set(view.users);
  usersChanged();
}

function searchNote() {
  if (!state.search || !view.users.length || (view.isWhole && view.users.length === 1)) return "";
  if (state.picked.size && view.users.length !== view.matching.length) return "";
  return `“${state.search}” matches ${view.users.length > 1 ? `${plural(view.users.length, "user")}: ` : ""}${someOf(view.users.map((u) => users[u].name), 3)}`;
}

function startUsers() {
  const list = new List(byId("users")), search = byId("search");
  search.addEventListener("input", () => {
    state.search = search.value.replace(/^[ <]+|[ >]+$/g, "").toLowerCase();
    state.picked.clear();
    list.rewind();
    usersChanged();
  });
  onKeys(search, { ArrowDown: () => byId("users").focus(), Enter: pickFound });
  byId("reset").addEventListener("click", () => {
    clearFilters();
    byId("brush-from").focus();
  });
  watch(["users", "range", "look"], (topic) => {
    if (!state.search && search.value.replace(/[ <>]/g, "")) search.value = "";
    fill(byId("search-note"), searchNote());
    list.show({
      items: view.matching, height: 44, render: userRow, isChosen: (u) => state.picked.has(u), choose: pickUser,
      empty: users.length ? "No user matches." : isNarrowed() ? "None in what this report was narrowed to." : "No user reported or was configured.",
    });
    if (topic === "users" && state.picked.size === 1) list.reveal(view.matching.indexOf(view.users[0]));
  });
  watch(["users", "range", "findings", "look"], drawCounts);
}

function counts() {
  const severity = (name) => (i) => findings.severity.at(i) === name;
  const count = (label, shown, total, symbol) => el("div", el("dt", label),
    el(symbol && shown ? `dd.${symbol}` : "dd", symbol && shown > 0 && icon(symbol), counted(shown), shown !== total && el("span.note", ` of ${counted(total)}`)));
  const among = (label, shown, table, test, symbol) => count(label, shown.filter(test).length, sequence(0, table.rows).filter(test).length, symbol);
  const lossy = anomalies.lossy.filter(Boolean).length;
  return [
    count("Users", view.users.length, users.length),
    count("Fixes", view.fixes.length, fixes.rows),
    fixes.placed.includes(0) && among("With no position", view.fixes, fixes, (i) => !fixes.placed[i]),
    among("Emergency fixes", view.fixes, fixes, (i) => fixes.emergency[i], "emergency"),
    among("Errors", view.anyFindings, findings, severity("error"), "error"),
    among("Warnings", view.anyFindings, findings, severity("warning"), "warning"),
    count("Anomalies", anomalies.rows, anomalies.rows, lossy > 0 && "lost"),
  ];
}

function drawCounts() {
  fill(byId("counts"), counts());
  const who = view.users.length === users.length ? "All users" : view.users.length === 1 ? users[view.users[0]].name : plural(view.users.length, "user");
  fill(byId("filter-users"), who);
  fill(byId("filter-range"), state.range ? `${shortTime(view.from)} to ${shortTime(view.to)}` : "Drag to pick a time range");
  byId("reset").hidden = !isFiltered();
}
