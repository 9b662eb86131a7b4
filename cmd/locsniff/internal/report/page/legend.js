// The legends of the map and the lanes. They list only what is there to be seen.

const LEGEND_LENGTH = 8;

const legendEntry = (picture, text) => Object.assign(el("li", picture, el("span.cut", text)), { title: text });

function colourEntries(mostUsers) {
  const column = { user: fixes.user, cell: fixes.cell.index, trigger: fixes.triggers.index }[state.colour];
  const examples = new Map();
  for (const i of view.placed) if (!examples.has(column[i])) examples.set(column[i], i);
  const rows = [...examples.values()].sort((a, b) => styleOfFix(a) - styleOfFix(b));
  if (state.colour === "user" && rows.length > mostUsers) return el("li", "users: as in the lanes");
  const entry = {
    user: (i) => legendEntry(userIcon(fixes.user[i]), users[fixes.user[i]].name),
    cell: (i) => legendEntry(styleIcon(styleOfFix(i)), cellAndSite(fixes, i) || "no cell"),
    trigger: (i) => legendEntry(styleIcon(styleOfFix(i)), fixes.triggers.at(i) || "no trigger"),
  }[state.colour];
  // Beyond this many, the pairs of shape and colour repeat.
  const distinct = SHAPES.length * theme.series.length;
  return [rows.slice(0, distinct).map(entry), rows.length > distinct && el("li", `and ${counted(rows.length - distinct)} more, whose symbols repeat`)];
}

function mapLegend(mostUsers = LEGEND_LENGTH) {
  const { layers } = state;
  const pinned = new Set(layers.findings ? view.findings.filter((i) => isPlaced(findings.fix[i])).map(findings.severity.at) : []);
  const areas = layers.areas ? [...view.areas.keys()] : [];
  const driven = layers.truth ? shownDrives().map((i) => drives.user[i]) : [];
  return [
    view.placed.some((i) => fixes.emergency[i]) && legendEntry(icon("emergency"), "emergency"),
    SEVERITIES.filter((severity) => pinned.has(severity)).map((severity) => legendEntry(icon(severity), severity)),
    layers.tracks && view.placed.some((i) => fixes.endsGap[i]) && legendEntry(icon("gap"), "gap"),
    areas.length && legendEntry(icon("area"), "configured area"),
    areas.some((area) => data.areas[area].alternative) && legendEntry(icon("alternative"), "arc, if its radius is in 5 m steps"),
    driven.length && [legendEntry(icon("truth"), "true track"), legendEntry(icon("offset"), "error of a fix")],
    driven.flatMap(staleInRange).length && legendEntry(icon("stale"), "no fresh position"),
    state.recipient && legendEntry(icon("had"), `position that ${shortIdentity(state.recipient)} had`),
    layers.holes && placesLegend(),
    colourEntries(mostUsers),
  ];
}

function lanesLegend() {
  const happened = (...kinds) => kinds.some((kind) => events.kind.values.includes(kind));
  const entries = [
    ...STATES.map((name) => [stateSymbol(name), name, spans.state.values.includes(name)]),
    ["fix", "fix", fixes.rows], ["cell", "cell change", fixes.cell.values.length > 1], ["gap", "gap", fixes.endsGap.includes(1)],
    ["emergency", "emergency", fixes.emergency.includes(1)], ["incident", "incident", incidents.rows],
    ["configured", "configuration", happened("configured")], ["requested", "request", happened("requested")],
    ["logged-on", "log-on", happened("logged-on")], ["logged-off", "log-off", happened("logged-off")],
    ["delivered", `passed on${state.recipient && ` to ${shortIdentity(state.recipient)}`}`, deliveries.failed.includes(0)], ["undelivered", "refused or unanswered", deliveries.failed.includes(1)],
    ["lost", "capture loss", happened("lost-from", "lost-towards")],
    ...OUTCOMES.map((verdict) => [verdict, `${verdict} firing`, firings.verdict.values.includes(verdict)]),
  ];
  return entries.filter((entry) => entry[2]).map(([symbol, text]) => legendEntry(icon(symbol), text));
}

function startLegends() {
  watch(["users", "range", "findings", "look"], perFrame(() => fill(byId("legend"), mapLegend())));
  watch(["look"], () => fill(byId("lanes-legend"), lanesLegend()));
}
