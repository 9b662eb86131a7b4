// What "locsniff explain" tells of a finding: its sentences, and the ladder of its messages.

/** The rows of paragraphs, hosts or rungs that belong to a finding. */
const partsOf = (table, finding) => sequence(...[finding, finding + 1].map((row) => firstAtLeast(table.finding, row, 0, table.rows)));

const isTold = (finding) => partsOf(paragraphs, finding).length > 0;

function episodeSentences(finding) {
  const rows = partsOf(paragraphs, finding);
  return el("div.episode", el("p", el("strong", paragraphs.title.at(rows[0]))), values(rows.map((i) => [paragraphs.label.at(i), paragraphs.text.at(i)])));
}

const percent = (share) => `${100 * share}%`;

function styled(element, style) {
  Object.assign(element.style, style);
  return element;
}

/** A message as an arrow between two of the lines, which are at some shares of the width. */
function rung(i, lines, u) {
  const remark = rungs.remark.at(i) && el("div.remark", el("span", rungs.remark.at(i)));
  if (!rungs.label.at(i)) return el("li", el("div"), remark);
  const [from, to] = [lines[rungs.from[i]], lines[rungs.to[i]]], [left, right] = [Math.min(from, to), 1 - Math.max(from, to)];
  const frame = frameOf(rungs, i), address = (column) => hosts.address.at(partsOf(hosts, rungs.finding[i])[column[i]]);
  return el(rungs.evidence[i] ? "li.evidence" : "li",
    el("div.when", el("span", wallClock(rungs.time[i]).clock), Object.assign(link(`#${frame.number}`, itemInFrame(u, frame)), { title: `Frame ${frame.number} of ${data.files[frame.file]}` })),
    el("div",
      styled(el("div.label", el("span", rungs.label.at(i))), { marginLeft: percent(Math.min(left, 0.25)), marginRight: percent(Math.min(right, 0.25)) }),
      Object.assign(styled(el(from === to ? "div" : from < to ? "div.arrow.right" : "div.arrow.left"), { marginLeft: percent(left), marginRight: percent(right) }),
        { role: "img", ariaLabel: `from ${address(rungs.from)} to ${address(rungs.to)}` }),
      remark));
}

function ladder(finding) {
  const own = partsOf(hosts, finding), rows = partsOf(rungs, finding);
  if (!rows.length) return null;
  const lines = own.map((_, n) => n / Math.max(1, own.length - 1));
  return [
    el("h3", "Messages ", el("span.note", "Bold ones are the evidence; # is the frame")),
    el("div.ladder",
      el("div.hosts", own.map((i) => el("div", el("div", hosts.address.at(i)), el("div.muted", hosts.side.at(i))))),
      el("div.rungs", el("div.lifelines", lines.map((at) => styled(el("div"), { left: percent(at) }))),
        el("ol", rows.map((i) => rung(i, lines, findings.user[finding]))))),
  ];
}

/** For a finding that the report had no room to explain. */
function explainCommand(finding) {
  const item = { kind: "finding", row: finding };
  return namedUsersOf(item).length > 0 && [
    el("p.muted", `The report has too many findings to explain each, but this command does. ${whereToRun(...data.configs)}`),
    copyable("div.filter.explain", commandFor("explain", item, ...flagged("--config", data.configs)), "the explain command"),
  ];
}
