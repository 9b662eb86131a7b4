// The filters and the selection, which every view shares, and the rows that pass the filters.

const state = {
  search: "",
  picked: new Set(),
  /** [from, to], or null for the whole capture. */
  range: null,
  /** A severity, a cause or a finding's name; empty for all. */
  findingFilter: "",
  colour: "user",
  layers: { tracks: true, accuracy: true, areas: true, findings: true, truth: true },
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

/** The rows of one user in a time range, as [low, high). */
function extentInRange(table, u, range = state.range) {
  const [low, high] = table.extent(u);
  if (!range) return [low, high];
  return [firstAtLeast(table.time, range[0], low, high), firstAtLeast(table.time, range[1] + 1, low, high)];
}

/** The ends of the time axis. A capture of one instant gets a second. */
const wholeRange = () => [data.start, Math.max(data.end, data.start + SECOND)];

function filterRows() {
  const matching = [...users.keys()].filter((u) => state.picked.has(u) || users[u].searchText.includes(state.search));
  const shown = state.picked.size ? matching.filter((u) => state.picked.has(u)) : matching;
  const [from, to] = state.range ?? wholeRange();
  const next = { matching, users: shown, userSet: new Set(shown), from, to, fixes: [], placed: [], anyFindings: [], areas: new Map() };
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
  return state.range ? rows.filter((i) => findings.time[i] >= state.range[0] && findings.since[i] <= state.range[1]) : rows;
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
  state.selected = item;
  changed("selection");
}

/** Selects an item from outside the filtered views, and brings it and its details into sight. */
function show(item) {
  if (item.kind === "finding" && !view.findings.includes(item.row)) clearFilters();
  select(item);
  byId("details-pane").scrollIntoView({ block: "nearest" });
}

const isSelected = (kind, row) => state.selected?.kind === kind && state.selected.row === row;

/** A gap is known by the fix that ends it. */
const tableOf = (kind) => ({
  fix: fixes, gap: fixes, event: events, finding: findings, incident: incidents, firing: firings, trigger: triggers, requests, anomaly: anomalies,
})[kind];
const userOf = (item) => (item && tableOf(item.kind).user?.[item.row]) ?? NONE;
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
    case "gap":
      return [item.row - 1];
    case "finding":
    case "firing":
      return framesOf(tableOf(item.kind), item.row).map((frame) => itemInFrame(u, frame)).filter((found) => found?.kind === "fix").map(fixOf);
    case "incident":
      return view.findings.filter((i) => findings.incident[i] === item.row).map((i) => findings.fix[i]).filter((i) => i !== NONE);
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
  if (!state.range) return triggers;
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
