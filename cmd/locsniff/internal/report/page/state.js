// The filters and the selection, which every view shares, and the rows that pass the filters.

const state = {
  search: "",
  picked: new Set(),
  /** [from, to], or null for the whole capture. */
  range: null,
  /** A severity, a cause or a finding's name; empty for all. */
  findingFilter: "",
  colour: "user",
  /** Whose view of the positions the map adds; empty for none. */
  recipient: "",
  layers: { tracks: true, accuracy: true, areas: true, findings: true, truth: true, holes: true },
  /** { kind, row }, or null. The kinds are those of tableOf. */
  selected: null,
};

/** What passes the filters. Its lists hold row numbers. */
let view;

const watchers = [];

/** Calls a view when one of the topics changes: "users", "range", "findings", "look" or "selection". */
function watch(topics, update) {
  watchers.push({ topics, update });
}

function changed(topic) {
  if (["users", "range", "findings"].includes(topic)) view = filterRows();
  if (topic === "users" || topic === "look") assignStyles();
  for (const { topics, update } of watchers) if (topics.includes(topic)) update(topic);
}

/** Whether the report was written with --since or --until, and with any filter. */
const isWrittenForSpan = () => data.narrowed.since || data.narrowed.until;
const isNarrowed = () => Boolean(isWrittenForSpan() || data.narrowed.users || data.narrowed.services || data.narrowed.cells);

/** The time range that the reader picked or the report was written for, or null for the whole capture. */
const currentRange = () => state.range ?? (isWrittenForSpan() ? wholeRange() : null);

/** The rows of one user in a time range, as [low, high). */
function extentInRange(table, u, range = currentRange()) {
  const [low, high] = table.extent(u);
  if (!range) return [low, high];
  return [firstAtLeast(table.time, range[0], low, high), firstAtLeast(table.time, range[1] + 1, low, high)];
}

/** The ends of the time axis. A capture of one instant gets a second. */
const wholeRange = () => [data.start, Math.max(data.end, data.start + SECOND)];

/** Whether a text is the whole of a name, as for --user: the scheme and the host may be left off. */
const isWholeName = (text, name) => [name, name.replace(/^(sips?|tel):/, "")].some((form) => text === form || text === form.split("@")[0]);

/** The users whose whole name was searched for, and the others who have the text in a name. */
function searchUsers() {
  const found = [...users.keys()].filter((u) => !state.search || state.picked.has(u) || users[u].names.some((name) => name.includes(state.search)));
  const isWhole = (u) => state.search && users[u].names.some((name) => isWholeName(state.search, name));
  return [found.filter(isWhole), found.filter((u) => !isWhole(u))];
}

function filterRows() {
  const [whole, partial] = searchUsers(), matching = [...whole, ...partial];
  const shown = state.picked.size ? matching.filter((u) => state.picked.has(u)) : whole.length ? whole : partial;
  const [from, to] = state.range ?? wholeRange();
  const next = { matching, isWhole: whole.length > 0, users: shown, userSet: new Set(shown), from, to, fixes: [], placed: [], anyFindings: [], areas: new Map() };
  for (const u of shown) {
    const [low, high] = extentInRange(fixes, u);
    for (let i = low; i < high; i++) {
      next.fixes.push(i);
      if (fixes.placed[i]) next.placed.push(i);
    }
    for (const i of findingsInRange(u)) next.anyFindings.push(i);
    for (const i of rowsOf(events, u)) {
      if (events.time[i] > to || events.until[i] < from) continue;
      for (const { area, id } of triggersOf(i)) {
        if (area !== NONE) next.areas.set(area, (next.areas.get(area) ?? new Set()).add(id));
      }
    }
  }
  next.findings = next.anyFindings.filter(passesFindingFilter);
  return next;
}

/** A finding that covers a span is in the range if any of the span is. */
function findingsInRange(u) {
  const rows = rowsOf(findings, u);
  return state.range ? rows.filter((i) => findings.until[i] >= state.range[0] && findings.since[i] <= state.range[1]) : rows;
}

const passesFindingFilter = (i) => ["", findings.severity.at(i), findings.name.at(i), findings.cause.at(i)].includes(state.findingFilter);

function setRange(from, to) {
  const [start, end] = wholeRange();
  const low = Math.round(clamp(Math.min(from, to), start, end - 1000));
  const high = Math.round(clamp(Math.max(from, to), low + 1000, end));
  state.range = low === start && high === end ? null : [low, high];
  changed("range");
}

/** Shows only that user, or all again if that was so already. With add, it toggles them among the others. */
function pickUser(u, add) {
  const drop = state.picked.has(u) && (add || state.picked.size === 1);
  if (!add) state.picked.clear();
  if (drop) state.picked.delete(u);
  else state.picked.add(u);
  usersChanged();
}

function usersChanged() {
  changed("users");
  const u = userOf(state.selected);
  if (u !== NONE && !view.userSet.has(u)) select(null);
}

const isFiltered = () => Boolean(state.search || state.picked.size || state.range || state.findingFilter);

function clearFilters() {
  Object.assign(state, { search: "", picked: new Set(), range: null, findingFilter: "" });
  changed("users");
}

function select(item) {
  if (item) unhide(item, (concerned) => concerned.every((u) => !view.userSet.has(u)));
  state.selected = item;
  changed("selection");
}

/** Selects an item from outside the filtered views, and brings all of it and its details into sight. */
function show(item, pane = "details-pane") {
  unhide(item, (concerned) => concerned.some((u) => !view.userSet.has(u)));
  select(item);
  byId(pane).scrollIntoView({ block: "nearest" });
  focusOn(byId("details"));
}

/** Clears the filters that hide an item, and widens the time range to hold it. Whether its users count as hidden is the caller's test. */
function unhide(item, areHidden) {
  const concerned = usersOf(item), own = { finding: () => [item.row], incident: () => findingsOfIncident(item.row) }[item.kind]?.() ?? [];
  if (concerned.length && areHidden(concerned)) {
    Object.assign(state, { search: "", picked: new Set() });
    changed("users");
  }
  if (own.length && !own.some(passesFindingFilter)) {
    state.findingFilter = "";
    changed("findings");
  }
  const [from, to] = periodOf(item) ?? [timeOf(item), timeOf(item)];
  const times = [from, to, ...fixesAtEdges(item).map((i) => fixes.time[i])];
  // A located span may last the whole shift, and is not what the reader is after.
  if (state.range && from !== undefined && !isLocatedSpan(item) && times.some((time) => time < view.from || time > view.to)) {
    setRange(Math.min(view.from, ...times), Math.max(view.to, ...times));
  }
}

const isLocatedSpan = (item) => item.kind === "span" && spans.state.at(item.row) === "located";

const isSelected = (kind, row) => state.selected?.kind === kind && state.selected.row === row;

const tableOf = (kind) => ({
  fix: fixes, span: spans, delivery: deliveries, event: events, finding: findings, incident: incidents, firing: firings, trigger: triggers, requests, anomaly: anomalies, hole: holes,
})[kind];
const userOf = (item) => (item && tableOf(item.kind).user?.[item.row]) ?? NONE;
const usersOf = (item) => (item.kind === "incident" ? membersOf(item.row) : [userOf(item)].filter((u) => u !== NONE));
const timeOf = (item) => tableOf(item.kind).time?.[item.row];

/** The fix that stands for an item on the map. */
function fixOf(item) {
  if (!item) return NONE;
  if (item.kind !== "event") return tableOf(item.kind) === fixes ? item.row : (tableOf(item.kind).fix?.[item.row] ?? NONE);
  const [low, high] = fixes.extent(userOf(item));
  const after = firstAtLeast(fixes.time, timeOf(item) + 1, low, high);
  return after > low ? after - 1 : NONE;
}

/** The other fixes that an item concerns: its evidence, a trigger's firings, or where an incident's findings are marked. */
function relatedFixes(item) {
  const u = userOf(item);
  switch (item?.kind) {
    case "span":
      return fixesAtEdges(item);
    case "hole":
      return silencesOfHole(item.row).flatMap((row) => fixesAtEdges({ kind: "span", row }));
    case "finding":
    case "firing":
      return framesOf(tableOf(item.kind), item.row).map((frame) => itemInFrame(u, frame)).filter((found) => found?.kind === "fix").map(fixOf);
    case "incident":
      return [...fixesAtEdges(item), ...findingsOfIncident(item.row).map((i) => findings.fix[i]).filter((i) => i !== NONE)].sort((a, b) => a - b);
    case "trigger":
      return firingsOfTrigger(item.row).map((i) => firings.fix[i]).filter((i) => i !== NONE);
    default:
      return [];
  }
}

const firingsOfTrigger = (row) => sequence(...extentInRange(firings, triggers.user[row])).filter((i) => firings.summary[i] === row);

const OUTCOMES = ["confirmed", "contradicted", "unverifiable", "missed"];

/** The per-trigger summary's columns: the audit's own or, for a time range, counted again within it. */
function triggerCounts() {
  if (!currentRange()) return triggers;
  if (view.triggerCounts) return view.triggerCounts;
  const counts = Object.fromEntries(OUTCOMES.map((outcome) => [outcome, new Uint32Array(triggers.rows)]));
  for (const u of view.users) {
    const [low, high] = extentInRange(firings, u);
    for (let i = low; i < high; i++) if (firings.summary[i] !== NONE) counts[firings.verdict.at(i)][firings.summary[i]]++;
  }
  for (const i of view.anyFindings) {
    if (findings.summary[i] !== NONE && findings.missed[i]) counts.missed[findings.summary[i]]++;
  }
  return (view.triggerCounts = counts);
}
