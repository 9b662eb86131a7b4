// The audit's account of each user's time on duty: located, lost or unobserved. The page's verdict is read from it.

const STATES = ["located", "lost", "unobserved"];
const stateSymbol = (name) => `span-${name}`;

/** The rows of a user's spans that overlap a time range. */
const spansInRange = (u, [from, to] = [view.from, view.to]) => rowsOf(spans, u).filter((i) => spans.time[i] >= from && spans.since[i] <= to);

/** The users who were in a state at any time of the report. */
const usersEver = (name) => new Set(sequence(0, spans.rows).filter((i) => spans.state.at(i) === name).map((i) => spans.user[i]));

/** Marks each fix that ends time in which the user was lost, or in which the capture may lack fixes. The track to it is dotted. */
function findGaps() {
  fixes.endsGap = new Uint8Array(fixes.rows);
  for (const i of sequence(0, spans.rows).filter((row) => spans.gap[row])) {
    const [low, high] = fixes.extent(spans.user[i]), next = firstAtLeast(fixes.time, spans.time[i], low, high);
    if (next > low && next < high && fixes.time[next - 1] <= spans.since[i]) fixes.endsGap[next] = 1;
  }
}

/** Draws a piece of the bar. The states differ in shape as well as colour: a thin line, a solid bar and hatching. */
function paintState(ctx, name, from, to, y) {
  const width = Math.max(to - from, name === "located" ? 0 : 2);
  ctx.fillStyle = { located: theme.good, lost: theme.error, unobserved: theme.line }[name];
  if (name === "located") ctx.fillRect(from, y - 1, width, 2);
  else ctx.fillRect(from, y - 3, width, 6);
  if (name !== "unobserved") return;
  paintLines(ctx, theme.muted, 1, ...sequence(0, Math.floor(width / 5)).map((n) => [from + 5 * n, y + 3, from + 5 * n + 4, y - 3]));
}

const spanWords = (i) => [
  `${spans.state.at(i)} for ${duration(spans.time[i] - spans.since[i])}`, spans.cause.at(i) && `cause: ${spans.cause.at(i)}`, spans.limit.at(i),
];

const SPAN_MEANINGS = {
  located: "The server had a usable report, and the next one was not late.",
  lost: "The server had no usable position when one was due.",
  unobserved: "The capture does not show whether the server had a position.",
};

function spanDetails(i) {
  const name = spans.state.at(i), u = spans.user[i];
  const finding = rowsOf(findings, u).find((f) => findings.name.at(f) === spans.finding.at(i) && findings.since[f] <= spans.time[i] && findings.until[f] >= spans.since[i]);
  return [
    heading(icon(stateSymbol(name)), `${capitalised(name)} · ${userName(spans, i)}`, spansInRange(u).filter((row) => spans.state.at(row) === name)),
    el("p", SPAN_MEANINGS[name]),
    values([
      ["User", fullName(u)], ...periodValues(state.selected), ["Cause", spans.cause.at(i)],
      ["Finding", spans.finding.at(i) && link(spans.finding.at(i), finding !== undefined && { kind: "finding", row: finding })],
      ["Hole", spans.hole[i] !== NONE && link(holeWords(spans.hole[i]), { kind: "hole", row: spans.hole[i] })],
      ["Because of", spans.limit.at(i)], ["To observe it", spans.remedy.at(i)],
    ]),
    frameSection(fixesAtEdges(state.selected).map((fix) => frameOf(fixes, fix)), u),
  ];
}
