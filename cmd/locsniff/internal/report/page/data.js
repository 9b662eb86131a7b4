// Loading the data that table.go and document.go wrote, and what follows from it.
// A table is an object of columns: fixes.time[i] is a number, and fixes.cell.at(i) a text.

let data, users;
let fixes, events, findings, firings, triggers, requests, anomalies, incidents, members, spans, deliveries;
// Those of episodes.go, and of drive.go.
let paragraphs, hosts, rungs;
let drives, comparisons, truth, shownErrors, stale, verdicts;
// Those of availability.go.
let total, hours, worstCells, worstUsers, causes, limits, holes, sites, availabilityTests;
// Those of conformance.go.
let sheets, checks, failures;

const NONE = -1;
const SEVERITIES = ["error", "warning", "info"];

async function loadData() {
  data = await unpack("data");
  const tables = Object.fromEntries(Object.entries(data.tables).map(([name, table]) => [name, readTable(table)]));
  delete data.tables;
  ({ fixes, events, findings, firings, triggers, requests, anomalies, incidents, members, spans, deliveries } = tables);
  ({ paragraphs, hosts, rungs, drives, comparisons, truth, shownErrors, stale, verdicts } = tables);
  ({ total, hours, worstCells, worstUsers, causes, limits, holes, sites, availabilityTests, sheets, checks, failures } = tables);
  users = withCallSigns(shortNames(data.users)).map((name, u) => ({ name, id: data.users[u] }));
  for (const table of [fixes, events, findings, firings, members, spans, deliveries, comparisons, truth, shownErrors, stale]) indexByUser(table);
  placeFixes();
  findGaps();
  findConfigurationEnds();
  for (const [u, user] of users.entries()) user.names = namesOf(u);
}

/** What the search finds a user by, in lower case. */
function namesOf(u) {
  const own = new Set([users[u].id, data.callSigns[u], ...rowsOf(fixes, u).map(fixes.sip.at)]);
  return [...own].filter(Boolean).map((name) => name.toLowerCase());
}

/** Takes a document out of its script element. A large one is a string of gzip in base64. */
function unpack(id) {
  const value = JSON.parse(byId(id).textContent);
  byId(id).remove();
  return typeof value === "string" ? inflate(value) : value;
}

function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function readTable({ rows, numbers, texts }) {
  const table = { rows };
  for (const [name, differences] of Object.entries(numbers)) {
    const column = (table[name] = new Float64Array(differences));
    for (let i = 1; i < rows; i++) column[i] += column[i - 1];
  }
  for (const [name, { values, index }] of Object.entries(texts)) {
    table[name] = { values, index, at: (i) => values[index[i]] };
  }
  return table;
}

/** The shortest form of each identity that tells it from the others: the part before the @, where that will do. */
function shortNames(ids) {
  const forms = ids.map((id) => {
    const bare = id.replace(/^(sips?|tel):/, "");
    return [bare.split("@")[0], bare];
  });
  const uses = new Map();
  for (const pair of forms) for (const form of new Set(pair)) uses.set(form, (uses.get(form) ?? 0) + 1);
  return forms.map((pair, i) => pair.find((form) => form && uses.get(form) === 1) ?? (ids[i] || "(unknown)"));
}

/** A call sign takes the place of a short name. Users who share one keep both. */
function withCallSigns(names) {
  const sharing = groupsOf([...names.keys()], (u) => data.callSigns[u]).filter((own) => own.length > 1), shared = new Set(sharing.flat());
  return names.map((name, u) => (!data.callSigns[u] ? name : shared.has(u) ? `${data.callSigns[u]} (${name})` : data.callSigns[u]));
}

/** The first row from low to high at which a sorted column reaches a value. */
function firstAtLeast(column, value, low, high) {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (column[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Rows are ordered by user, then time. Events that concern everybody come first, under NONE. */
function indexByUser(table) {
  const starts = sequence(NONE, users.length + 1).map((u) => firstAtLeast(table.user, u, 0, table.rows));
  table.extent = (u) => [starts[u + 1], starts[u + 2]];
}

const rowsOf = (table, u) => sequence(...table.extent(u));
const triggersOf = (event) => data.configurations[events.configuration[event]]?.triggers ?? [];
const membersOf = (incident) => sequence(0, members.rows).filter((i) => members.incident[i] === incident).map((i) => members.user[i]);
const findingsOfIncident = (incident) => sequence(0, findings.rows).filter((i) => findings.incident[i] === incident);
/** A cell, with its site where --sites names one. */
const cellAndSite = (table, i) => table.cell.at(i) + (table.site.at(i) && ` (${table.site.at(i)})`);
const cellWords = (i) => `cell ${cellAndSite(fixes, i)}`;
/** A user's identity, with what --roster says of them. */
const fullName = (u) => [users[u].id, data.callSigns[u], data.agencies[u]].filter(Boolean).join(" · ");
const has = (i, field) => (fixes.known[i] & data.fields[field]) !== 0;
const isUnreadable = (i, field) => (fixes.unreadable[i] & data.fields[field]) !== 0;
const isPlaced = (i) => i !== NONE && fixes.placed[i] === 1;

// Web Mercator, with the world as the unit square and north at the top.
const worldX = (longitude) => longitude / 360 + 0.5;
const worldY = (latitude) => 0.5 - Math.atanh(Math.sin((clamp(latitude, -89.9, 89.9) * Math.PI) / 180)) / (2 * Math.PI);
const latitudeAt = (y) => (Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) * 180) / Math.PI;
const EQUATOR = 40075017;
const metresPerWorld = (y) => EQUATOR / Math.cosh((0.5 - y) * 2 * Math.PI);

/** Gives a table x and y from its longitude and latitude, which are in some units to the degree. */
function project(table, units) {
  table.x = table.longitude.map((value) => worldX(value / units));
  table.y = table.latitude.map((value) => worldY(value / units));
}

function placeFixes() {
  fixes.placed = new Uint8Array(fixes.rows).map((_, i) => has(i, "coordinate"));
  for (const table of [fixes, deliveries, comparisons, truth, holes, sites]) project(table, 1e6);
  holes.exit = { latitude: holes.exitLatitude, longitude: holes.exitLongitude };
  project(holes.exit, 1e6);
  const outline = (ring) => ring.map(([longitude, latitude]) => [worldX(longitude), worldY(latitude)]);
  data.areas = data.areas.map((area) => ({ rings: area.rings.map(outline), alternative: area.alternative && outline(area.alternative) }));
}

/** A configuration is shown until the user's next Full one for that service, or a log-off. */
function findConfigurationEnds() {
  events.until = new Float64Array(events.rows);
  for (const u of users.keys()) {
    const ends = new Map();
    for (const i of rowsOf(events, u).reverse()) {
      const service = events.service.at(i);
      events.until[i] = Math.min(ends.get(service) ?? Infinity, ends.get("") ?? Infinity);
      const replaces = data.configurations[events.configuration[i]]?.update === false;
      if (replaces || events.kind.at(i) === "logged-off") ends.set(service, events.time[i]);
    }
  }
}

const frameOf = (table, i) => ({ file: table.file[i], number: table.frame[i] });

/** The evidence of a finding, firing or anomaly. */
function framesOf(table, i) {
  return table.frames.at(i).split(" ").filter(Boolean).map((pair) => {
    const [file, number] = pair.split(":").map(Number);
    return { file, number };
  });
}

/** The user's fix or event in a frame, as something to select. */
function itemInFrame(u, { file, number }) {
  for (const [kind, table] of [["fix", fixes], ["event", events]]) {
    const [low, high] = table.extent(u);
    for (let row = low; row < high; row++) {
      if (table.frame[row] === number && table.file[row] === file) return { kind, row };
    }
  }
  return null;
}
