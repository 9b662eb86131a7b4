// The report on paper: the answer, the map, the findings, the lanes and the sections, as the filters leave them.
// It is drawn afresh for each printing, in the light theme and at a width that fits both A4 and Letter.

const PAPER = { width: 700, mapHeight: 430, legend: 24, lanes: 12, findings: 300, pixelRatio: 3 };

function paperCanvas(height, paint) {
  const canvas = el("canvas.sheet");
  paint(prepare(canvas, PAPER.width, height));
  return canvas;
}

function printedMap() {
  if (!view.placed.length) return el("section", whyNoPosition().map((text, i) => el(i ? "p" : "h2", text)));
  const port = Object.assign(new Viewport(), { width: PAPER.width, height: PAPER.mapHeight });
  port.fit(view.placed.map((i) => fixes.x[i]), view.placed.map((i) => fixes.y[i]));
  return el("section.whole", paperCanvas(port.height, (ctx) => {
    const lines = graticule(port);
    paintGround(ctx, port, lines);
    new Scene(ctx, port).paint();
    paintBearings(ctx, port, lines);
    if (state.selected && !isLocatedSpan(state.selected)) paintEdges(ctx, port, state.selected);
  }), el("ul.legend", mapLegend(PAPER.legend)));
}

function printedFindings() {
  const folded = foldedFindings();
  const what = (symbol, name, notes) => [el("div.name", icon(symbol), " ", el("strong", name)), el("div.muted", notes.filter(Boolean).join(" · "))];
  const cells = (rows) => {
    const [i] = rows, incident = foldedInto(i), severity = findings.severity.at(i), cause = findings.cause.at(i) && `cause: ${findings.cause.at(i)}`;
    if (incident !== NONE) {
      return [what("incident", "incident", [cause]), [plural(incidents.touched[incident], "user"), el("div.muted", shortSpan(incidents, incident))],
        [sentence(incidents.detail.at(incident)), el("span.muted", ` ${someOf(membersOf(incident).map((u) => users[u].name), 20)}.`)]];
    }
    return [what(severity, findings.name.at(i), [severity, cause, rows.length > 1 && `the first of ${counted(rows.length)}`]),
      [userName(findings, i), el("div.muted", shortSpan(findings, i))],
      [sentence(findings.detail.at(i)), el("span.muted", framesSentence(findings, i))]];
  };
  return folded.length > 0 && el("section.findings", el("h2", "Findings"),
    tableWith(["Finding", "Who and when", "Detail"], folded.slice(0, PAPER.findings).map(cells)),
    folded.length > PAPER.findings && el("p.note", `And ${counted(folded.length - PAPER.findings)} more. Pick users or a time range to print them.`));
}

function printedEpisode() {
  const { kind, row } = state.selected ?? {};
  return kind === "finding" && isTold(row) && el("section", el("h2", `${userName(findings, row)}: ${findings.name.at(row)}`), episodeSentences(row), el("div.whole", ladder(row)));
}

/** Users with errors come first, then those with warnings, since not all may fit. */
function printedLanes() {
  const worst = new Map(view.users.map((u) => [u, SEVERITIES.indexOf("info")]));
  for (const i of view.findings) worst.set(findings.user[i], Math.min(worst.get(findings.user[i]), SEVERITIES.indexOf(findings.severity.at(i))));
  const chosen = view.users.toSorted((a, b) => worst.get(a) - worst.get(b)).slice(0, PAPER.lanes);
  const [left, right, height] = [140, PAPER.width - 10, LANE.axis + chosen.length * LANE.height];
  const xOf = (time) => clamp(left + ((time - view.from) / (view.to - view.from)) * (right - left), left, right);
  return chosen.length > 0 && el("section.whole",
    el("h2", "Time lanes ", chosen.length < view.users.length && el("span.note", `${chosen.length} of ${plural(view.users.length, "user")}`)),
    paperCanvas(height, (ctx) => {
      paintLines(ctx, theme.grid, 1, ...paintAxis(ctx, view.from, view.to, left, right, LANE.axis / 2).map((x) => [x, LANE.axis, x, height]));
      for (const [n, u] of chosen.entries()) {
        const lane = new Lane(ctx, u, LANE.axis + n * LANE.height, xOf);
        lane.paintName(left, PAPER.width);
        lane.paint();
      }
    }), el("ul.legend", lanesLegend()));
}

function printedAnomalies() {
  const lossy = sequence(0, anomalies.rows).filter((i) => anomalies.lossy[i]);
  return lossy.length > 0 && el("section.whole", el("h2", "What could not be read"),
    groupsOf(lossy, anomalies.name.at).map(([i]) => el("p", el("strong", anomalies.name.at(i)), ": ", anomalies.summary.at(i))));
}

/** The one section to print, or null for the whole report. */
let printedAlone = null;

function printOnly(section) {
  printedAlone = section;
  print();
}

function printedSection(section, alone = false) {
  return el("section", el("h2", section.title), el(`div.section.${section.id}`, (section.paper ?? section.content)(PAPER.width, alone)));
}

function fillPaper() {
  const filters = [view.users.length < users.length ? someOf(view.users.map((u) => users[u].name), 20) : "all users", state.range && byId("filter-range").textContent, state.findingFilter];
  const filtered = (what) => isFiltered() && el("p.hint", `${what} filtered: ${filters.filter(Boolean).join("; ")}.`);
  const alone = printedAlone ?? presentSections().find((section) => data.onlySums || location.hash === `#${section.id}`);
  const [following, whole] = [true, false].map((follows) => presentSections().filter((section) => section.topics.includes("users") === follows));
  fill(byId("paper"),
    el("header", el("div.heading", el("h1", el("span.brand", "locsniff"), " ", data.title), el("p.muted", byId("subtitle").textContent), el("p", byId("narrowed").textContent)), !alone && el("dl.counts", counts())),
    alone ? [following.includes(alone) && filtered("This page is"), printedSection(alone, true)] : [
      el("section.answer", answerSection(ANSWER_LINES.most)), filtered("From here to the time lanes, the report is"),
      printedMap(), printedFindings(), printedEpisode(), following.map((section) => printedSection(section)), printedLanes(), printedAnomalies(),
      whole.map((section) => printedSection(section)),
    ],
    el("p.note", `Written by locsniff ${data.version}. Times are in ${zoneName()}.`));
}

function startPrinting() {
  const root = document.documentElement.dataset;
  let onScreen;
  addEventListener("beforeprint", () => {
    [onScreen, root.theme, forcedPixelRatio] = [onScreen ?? root.theme, "light", PAPER.pixelRatio];
    readTheme();
    fillPaper();
    forcedPixelRatio = null;
  });
  addEventListener("afterprint", () => {
    [root.theme, onScreen, printedAlone] = [onScreen ?? root.theme, null, null];
    readTheme();
    changed("look");
  });
  byId("print").addEventListener("click", () => printOnly(null));
}
