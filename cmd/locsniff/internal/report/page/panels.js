// The tabbed lists: findings, the per-trigger summary, fixes and anomalies.

/** The incident that stands for a finding in the list, or NONE. One user's findings are listed themselves. */
const foldedInto = (i) => (view.users.length > 1 ? findings.incident[i] : NONE);

function repeatKey(i) {
  if (foldedInto(i) !== NONE) return foldedInto(i);
  return [findings.user[i], ...["service", "severity", "name", "trigger", "cause"].map((name) => findings[name].index[i])].join();
}

/** The findings shown, with those of an incident, or the repeats of one, in one array. Incidents come first, then the worst. */
function foldedFindings() {
  const rank = ([i]) => (foldedInto(i) === NONE ? SEVERITIES.indexOf(findings.severity.at(i)) : -1);
  return (view.folded ??= groupsOf(view.findings, repeatKey).sort((a, b) => rank(a) - rank(b) || findings.time[a[0]] - findings.time[b[0]]));
}

const itemOfRepeats = ([row]) => (foldedInto(row) === NONE ? { kind: "finding", row } : { kind: "incident", row: foldedInto(row) });

const userName = (table, row) => users[table.user[row]].name;

function findingRow(repeats) {
  const i = repeats.find((row) => isSelected("finding", row)) ?? repeats[0], incident = foldedInto(i);
  const lines = (name, who, time, text) => el("div.lines",
    el("div.line", el("strong.keep", name), el("span.cut", who), repeats.length > 1 && el("span.badge", `×${counted(repeats.length)}`), el("span.note.end", shortTime(time))),
    el("div.note.clamp", text.replace(/(\d) (?=[sm]\b)/g, "$1\u00a0")));
  if (incident !== NONE) return [icon("incident"), lines("incident", incidents.title.at(incident), incidents.since[incident], incidents.detail.at(incident))];
  const cause = findings.cause.at(i) && `Cause: ${findings.cause.at(i)} · `;
  return [icon(findings.severity.at(i), findings.severity.at(i)), lines(findings.name.at(i), userName(findings, i), findings.time[i], cause + findings.detail.at(i))];
}

function triggerItems() {
  const items = [];
  for (const kind of ["trigger", "requests"]) {
    tableOf(kind).user.forEach((u, row) => view.userSet.has(u) && items.push({ kind, row }));
  }
  return items.sort((a, b) => userOf(a) - userOf(b));
}

function triggerRow({ kind, row }) {
  const table = tableOf(kind);
  const lines = (name, outcome, note) => el("div.lines",
    el("div.line", el("span.cut.keep", userName(table, row)), el("strong.cut", name), el("span.end"), outcome),
    el("div.note.cut", [serviceName(table.service.at(row)), note].filter(Boolean).join(" · ")));
  if (kind === "requests") {
    const [sent, answered] = [requests.sent[row], requests.answered[row]];
    return lines("requests", el("span.tally", `${counted(answered)} of ${counted(sent)} answered`),
      [answered && `mean latency ${duration(requests.mean[row])}`, currentRange() && "whole capture"].filter(Boolean).join(" · "));
  }
  const tallies = OUTCOMES.map((outcome) => tally(outcome, triggerCounts()[outcome][row], outcome)).filter(Boolean);
  return lines(triggers.trigger.at(row), tallies.length ? tallies : el("span.note", currentRange() ? "none in range" : "never fired"), triggers.criterion.at(row));
}

function fixRow(i) {
  return [fixes.emergency[i] ? icon("emergency", "emergency") : styleIcon(styleOfFix(i)), el("div.lines",
    el("div.line", el("span.cut.keep", userName(fixes, i)), el("span.cut.muted", fixes.triggers.at(i)), el("span.note.end", shortTime(fixes.time[i]))),
    el("div.note.cut", [positionText(i), fixes.cell.at(i) && cellWords(i)].filter(Boolean).join(" · ")))];
}

const anomalyIcon = (i) => (anomalies.lossy[i] ? icon("lost", "may have cost data") : icon("info", "read in full"));

function anomalyRow(i) {
  return [anomalyIcon(i), el("div.lines",
    el("div.line", el("strong.keep.cut", anomalies.name.at(i)), el("span.cut", anomalies.subject.at(i)), anomalies.count[i] > 0 && el("span.badge.end", `×${counted(anomalies.count[i])}`)),
    el("div.cut", sentence(anomalies.summary.at(i))),
    el("div.note.clamp", anomalies.hint.at(i) && `Hint: ${anomalies.hint.at(i)}`))];
}

const rowsSource = (kind) => ({ isChosen: (row) => isSelected(kind, row), choose: (row) => select({ kind, row }) });
const unlessFiltered = (text) => () => (isFiltered() ? "None passes the filters." : isNarrowed() ? `None${narrowedWords()}.` : text);

const PANELS = [
  {
    name: "Findings", kinds: ["finding", "incident"], height: 60, render: findingRow, items: foldedFindings, count: () => view.findings.length,
    isChosen: (repeats) => isSelected("incident", foldedInto(repeats[0])) || (state.selected?.kind === "finding" && repeats.includes(state.selected.row)),
    choose: (repeats) => select(itemOfRepeats(repeats)),
    note: () => findings.rows > 0 && "Worst first, repeats folded",
    empty: () => (findings.rows ? "None passes the filters." : `${verdict(0)}. ${coverageWords()}`),
  },
  {
    name: "Triggers", kinds: ["trigger", "requests"], height: 46, render: triggerRow, items: triggerItems,
    count: () => triggers.user.filter((u) => view.userSet.has(u)).length,
    isChosen: ({ kind, row }) => isSelected(kind, row), choose: select,
    note: () => OUTCOMES.map((outcome) => el("span.tally", icon(outcome), outcome)),
    empty: unlessFiltered("The capture shows no trigger, configured or fired."),
  },
  {
    name: "Fixes", kinds: ["fix"], height: 44, render: fixRow, items: () => view.fixes, count: () => view.fixes.length, ...rowsSource("fix"),
    note: () => "By user, then time", empty: unlessFiltered("The capture gave no fix."),
  },
  {
    name: "Anomalies", kinds: ["anomaly"], height: 78, render: anomalyRow, items: () => sequence(0, anomalies.rows), count: () => anomalies.rows,
    ...rowsSource("anomaly"),
    note: () => (data.narrowed.users ? "Those that may concern these users, without what could tell of others" : "For the whole capture, whatever the filters"),
    empty: () => `Nothing ${data.narrowed.users ? "of these users " : ""}was skipped, repaired or unreadable.`,
  },
];

class Panels {
  #list = new List(byId("rows"));
  #current = PANELS[findings.rows ? 0 : !fixes.rows && anomalies.rows ? 3 : fixes.rows && !triggers.rows ? 2 : 0];
  #items = [];
  #tabs = PANELS.map((panel) => Object.assign(button("button", "", () => this.#open(panel)), { role: "tab", id: `tab-${panel.name.toLowerCase()}` }));

  constructor() {
    fill(byId("tabs"), this.#tabs);
    for (const tab of this.#tabs) tab.setAttribute("aria-controls", "panel");
    const step = (by) => () => {
      const at = (PANELS.indexOf(this.#current) + by + PANELS.length) % PANELS.length;
      this.#open(PANELS[at]);
      this.#tabs[at].focus();
    };
    onKeys(byId("tabs"), { ArrowLeft: step(-1), ArrowRight: step(1) });
    this.#fillFilter();
    watch(["users", "range", "findings", "look"], () => this.#draw());
    watch(["selection"], () => {
      if (PANELS[0].kinds.includes(state.selected?.kind) && this.#current !== PANELS[0]) this.#open(PANELS[0]);
      else this.#reveal();
    });
  }

  #fillFilter() {
    const filter = byId("finding-filter");
    const options = (values) => values.map((value) => new Option(value, value));
    const group = (label, values) => Object.assign(el("optgroup", options(values)), { label });
    fill(filter, new Option("All findings", ""),
      group("Severity", SEVERITIES.filter((severity) => findings.severity.values.includes(severity))),
      group("Cause", findings.cause.values.slice(1).sort()),
      group("Finding", findings.name.values.slice(1).sort()));
    filter.addEventListener("change", () => {
      state.findingFilter = filter.value;
      this.#list.rewind();
      changed("findings");
    });
  }

  #open(panel) {
    this.#current = panel;
    this.#list.rewind();
    this.#draw();
    this.#reveal();
  }

  #reveal() {
    this.#list.reveal(this.#current.kinds.includes(state.selected?.kind) ? this.#items.findIndex(this.#current.isChosen) : NONE);
  }

  #draw() {
    const panel = this.#current;
    PANELS.forEach((other, i) => {
      Object.assign(fill(this.#tabs[i], other.name, el("span.note", counted(other.count()))), { ariaSelected: String(other === panel), tabIndex: other === panel ? 0 : -1 });
    });
    byId("panel").ariaLabel = byId("rows").ariaLabel = panel.name;
    Object.assign(byId("finding-filter"), { hidden: panel !== PANELS[0] || !findings.rows, value: state.findingFilter });
    fill(byId("panel-note"), panel.note());
    this.#items = panel.items();
    byId("panel-bar").hidden = !this.#items.length && byId("finding-filter").hidden;
    this.#list.show({ ...panel, items: this.#items, empty: panel.empty(), follow: true });
  }
}
