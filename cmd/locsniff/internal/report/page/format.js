// Times, numbers and words. A time is microseconds since 1970, and is shown in the report's zone.

const SECOND = 1e6, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR;

const counted = new Intl.NumberFormat("en-GB").format;
const plural = (n, one, many = `${one}s`) => `${counted(n)} ${n === 1 ? one : many}`;
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const sentence = (text) => text && capitalised(text) + (/[.!?]$/.test(text) ? "" : ".");
const someOf = (names, most) => names.slice(0, most).join(", ") + (names.length > most ? ` +${counted(names.length - most)}` : "");
const serviceName = (service) => ({ mcptt: "MCPTT", mcdata: "MCData", mcvideo: "MCVideo" })[service] ?? "";
const degrees = (micro) => (micro / 1e6).toFixed(6);

function zonePeriod(time) {
  const { periods } = data.zone;
  return periods.findLast((period) => period.from <= time) ?? periods[0];
}

/** The date and the time of day on the zone's clocks. */
function wallClock(time) {
  const date = new Date((Math.floor(time / SECOND) + zonePeriod(time).offset) * 1000);
  const [day, rest] = date.toISOString().split("T");
  return { day, clock: rest.slice(0, 8) };
}

const microsOf = (time) => String(((time % SECOND) + SECOND) % SECOND).padStart(6, "0");

/** "2026-05-28 21:26:51.800000 BST" */
function fullTime(time, micros = microsOf(time)) {
  const { day, clock } = wallClock(time);
  return `${day} ${clock}.${micros} ${zonePeriod(time).abbreviation}`;
}

/** "21:26:51", with the day or the zone where the capture would leave that in doubt. */
function shortTime(time) {
  const { day, clock } = wallClock(time);
  const zoneChanges = zonePeriod(data.start) !== zonePeriod(data.end);
  return (data.end - data.start >= DAY ? `${day.slice(5)} ` : "") + clock + (zoneChanges ? ` ${zonePeriod(time).abbreviation}` : "");
}

/** "14:03:10 to 14:06:40" for a row of a table with "since" and "time", or one time where they read the same. */
const shortSpan = (table, row) => [...new Set([table.since[row], (table.until ?? table.time)[row]].map(shortTime))].join(" to ");

const zoneName = () => (data.zone.name === "Local" ? zonePeriod(view.from).abbreviation : data.zone.name);

function timeSpan(from, to) {
  const [a, b] = [wallClock(from), wallClock(to)];
  const [zoneA, zoneB] = [from, to].map((time) => zonePeriod(time).abbreviation);
  return `${a.day} ${a.clock}${zoneA === zoneB ? "" : ` ${zoneA}`} to ${a.day === b.day ? "" : `${b.day} `}${b.clock} ${zoneB}`;
}

function duration(span) {
  if (span < SECOND) return `${Math.round(span / 1000)} ms`;
  if (span < 100 * SECOND) return `${+(span / SECOND).toFixed(1)} s`;
  const [big, small, bigName, smallName] =
    span < HOUR ? [MINUTE, SECOND, "min", "s"] : span < 2 * DAY ? [HOUR, MINUTE, "h", "min"] : [DAY, HOUR, "d", "h"];
  const rounded = Math.round(span / small) * small;
  const rest = (rounded % big) / small;
  return `${Math.floor(rounded / big)} ${bigName}${rest ? ` ${rest} ${smallName}` : ""}`;
}

const distance = (metres) => (metres < 1000 ? `${Math.round(metres)} m` : `${counted(+(metres / 1000).toFixed(2))} km`);

/** The greatest of 1, 2, 5, 10, 20… that is no more than the limit. */
function roundStep(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}

const TICK_STEPS = [
  [1000, [1, 2, 5, 10, 20, 50, 100, 200, 500]], [SECOND, [1, 2, 5, 10, 15, 30]],
  [MINUTE, [1, 2, 5, 10, 15, 30]], [HOUR, [1, 2, 3, 6, 12]], [DAY, [1, 2, 7]],
].flatMap(([unit, steps]) => steps.map((step) => step * unit));

/** Round times on the zone's clocks, for an axis of that many pixels. */
function timeTicks(from, to, width) {
  const least = ((to - from) * 84) / Math.max(width, 84);
  const step = TICK_STEPS.find((s) => s >= least) ?? Math.ceil(least / DAY) * DAY;
  const ticks = [];
  for (const [i, period] of data.zone.periods.entries()) {
    const offset = period.offset * SECOND;
    const first = i ? Math.max(from, period.from) : from;
    const last = Math.min(to, (data.zone.periods[i + 1]?.from ?? Infinity) - 1);
    for (let time = Math.ceil((first + offset) / step) * step - offset; time <= last && ticks.length < 200; time += step) {
      if (ticks.length && time - ticks.at(-1).time < 0.7 * step) continue;
      ticks.push({ time, label: tickLabel(time, step) + (i && period.from > from && step < DAY ? ` ${period.abbreviation}` : "") });
    }
  }
  return ticks;
}

function tickLabel(time, step) {
  const { day, clock } = wallClock(time);
  if (step < SECOND) return `${clock}.${microsOf(time).slice(0, 3)}`;
  if (clock === "00:00:00") return day;
  return step < MINUTE ? clock : clock.slice(0, 5);
}
