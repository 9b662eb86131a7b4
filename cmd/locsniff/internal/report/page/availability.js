// The section on availability: the figure, a chart by hour, the worst cells and users, and the holes.
// It is about the whole report, whatever the filters. Its times are sums over users, in milliseconds.

const MOST_HOLES_LISTED = 8;
const HOURS_CHART = { height: 190, left: 74, right: 10, top: 8, bars: 122, strip: 142, stripHeight: 24 };

/** Many users' time is given in hours, since "3 d" would be read as days of the calendar. */
const summedTime = (ms) => (!ms ? "0 s" : ms * 1000 < 2 * DAY ? duration(ms * 1000) : `${counted(Math.round((ms * 1000) / HOUR))} h`);
const onDuty = (table, i) => table.located[i] + table.lost[i] + table.unobserved[i];
const shareWords = (table, i) => (table.share[i] === NONE ? "unknown" : `${(table.share[i] / 100).toFixed(2)}%`);

/** A percentage is never shown without the time that it leaves out. */
const availabilityWords = (table, i) => `${shareWords(table, i)}, with ${table.unobserved[i] ? summedTime(table.unobserved[i]) : "no time"} unobserved`;

function availabilityFigures() {
  const figure = (label, text) => el("div", el("dt", label), el("dd", text));
  return el("dl.counts.figures",
    figure("Availability", shareWords(total, 0)), figure("Unobserved", summedTime(total.unobserved[0])), figure("Lost", summedTime(total.lost[0])),
    figure("On duty", summedTime(onDuty(total, 0))), figure("Users", counted(data.availability.users)),
    figure("Silences", counted(total.silences[0])), total.silences[0] > 0 && figure("Longest", summedTime(total.longest[0])));
}

const hourWords = (i) => `${wallClock(hours.time[i]).day} ${wallClock(hours.time[i]).clock.slice(0, 5)}: ${availabilityWords(hours, i)}`;

/** A bar hangs from 100% down to each hour's availability. Under it, a strip shows the share of the hour's duty that was unobserved. */
function paintHours(canvas, width) {
  const { height, left, top, bars, strip, stripHeight } = HOURS_CHART, right = width - HOURS_CHART.right, ctx = prepare(canvas, width, height);
  const [from, to] = [hours.time[0], hours.time.at(-1) + HOUR], xOf = (time) => left + ((time - from) / (to - from)) * (right - left);
  const shortfall = (i) => (hours.share[i] === NONE ? 0 : 100 - hours.share[i] / 100), rows = sequence(0, hours.rows);
  const worst = rows.reduce((most, i) => Math.max(most, shortfall(i)), 0.1), step = roundStep(worst / 2), steps = Math.ceil(worst / step);
  const yOf = (lost) => top + (lost / (steps * step)) * (bars - top);
  Object.assign(ctx, { font: theme.font(10.5), fillStyle: theme.muted, textAlign: "right" });
  for (const lost of sequence(0, steps + 1).map((n) => n * step)) {
    paintLines(ctx, theme.grid, 1, [left, yOf(lost), right, yOf(lost)]);
    ctx.fillText(`${+(100 - lost).toFixed(2)}%`, left - 6, yOf(lost));
  }
  ctx.fillText("unobserved", left - 6, strip + stripHeight / 2);
  ctx.fillStyle = theme.raised;
  ctx.fillRect(left, strip, right - left, stripHeight);
  const slot = xOf(from + HOUR) - left, thickness = slot < 4 ? Math.max(slot, 1) : Math.min(slot * 0.8, 60);
  for (const i of rows) {
    const bar = (colour, y, length) => Object.assign(ctx, { fillStyle: colour }).fillRect(xOf(hours.time[i]) + (slot - thickness) / 2, y, thickness, length);
    if (hours.share[i] !== NONE) bar(hours.lost[i] ? theme.error : theme.good, top, Math.max(2, yOf(shortfall(i)) - top));
    if (hours.unobserved[i]) bar(theme.muted, strip + stripHeight, -Math.max(1, (stripHeight * hours.unobserved[i]) / onDuty(hours, i)));
  }
  if (slot < 44) paintAxis(ctx, from, to, left, right, height - 10);
  else for (const i of rows) Object.assign(ctx, { fillStyle: theme.muted, textAlign: "center" }).fillText(wallClock(hours.time[i]).clock.slice(0, 5), xOf(hours.time[i]) + slot / 2, height - 10);
  onPointer(canvas, { hover: ({ x }) => rows.filter((i) => xOf(hours.time[i]) <= x && x < xOf(hours.time[i]) + slot).map(hourWords)[0] });
}

function hoursChart(width) {
  const [worst] = sequence(0, hours.rows).filter((i) => hours.lost[i]).sort((a, b) => hours.share[a] - hours.share[b]);
  const note = `Each bar hangs down to the hour’s availability. Grey: the share of its time on duty that was unobserved.${worst === undefined ? "" : ` The worst hour began ${hourWords(worst)}.`}`;
  return chart(`By hour, in ${zoneName()}`, note, width, (canvas) => paintHours(canvas, width), HOURS_CHART.height);
}

/** The first rows of a list, and how many it has in all. */
const listed = (title, shown, all, content) => shown > 0 && el("div.whole", el("h3", title, all > shown && el("span.note", `${shown} of ${counted(all)}`)), el("div.scrolls", content));

function worstList(title, table, all, heading, nameOf) {
  const cells = (i) => [nameOf(i), shareWords(table, i), summedTime(table.unobserved[i]), summedTime(table.lost[i]), counted(table.silences[i]), table.cause.at(i)];
  return listed(title, table.rows, all, tableWith([heading, "Availability", "Unobserved", "Lost", "Silences", "Main cause"], sequence(0, table.rows).map(cells)));
}

function worstUserName(i) {
  const u = data.users.indexOf(worstUsers.id.at(i)), agency = worstUsers.agency.at(i) && el("span.muted", ` ${worstUsers.agency.at(i)}`);
  if (u === NONE) return [worstUsers.callSign.at(i) || worstUsers.id.at(i).replace(/^sips?:/, ""), agency];
  const length = (row) => spans.time[row] - spans.since[row];
  const [row] = rowsOf(spans, u).filter((own) => spans.state.at(own) === "lost").sort((a, b) => length(b) - length(a));
  return [button("button.link", users[u].name, () => show({ kind: "span", row }, "map-pane")), agency];
}

function holeList() {
  const name = (row) => (data.onlySums ? `Hole ${row + 1}` : button("button.link", `Hole ${row + 1}`, () => show({ kind: "hole", row }, "map-pane")));
  const cells = (i) => [[name(i), " ", el("span.muted", pointWords(holes, i)), el("div", cellAndSite(holes, i))],
    counted(holes.touched[i]), counted(holes.silences[i]), holes.passes[i] ? counted(holes.passes[i]) : "unknown", summedTime(holes.lost[i])];
  const rows = sequence(0, Math.min(holes.rows, MOST_HOLES_LISTED));
  return listed("Holes: places where silences keep beginning", rows.length, data.availability.holes, tableWith(["Place and cell", "Users", "Silences", "Passes", "Lost"], rows.map(cells)));
}

function placesMap(width) {
  const height = Math.min(300, width);
  return holes.rows + sites.rows > 0 && el("div.whole", chart("Holes and sites", "", width, (canvas) => paintPlacesMap(canvas, width, height), height), el("ul.legend", placesLegend()));
}

function availabilityVerdicts() {
  const { rows, met, tested, missed, requirement } = availabilityTests;
  return sequence(0, rows).map((i) => el("p", passBadge(met[i]), " ", el("code", requirement.at(i)),
    tested[i] > 0 && (met[i] ? ` for each of ${plural(tested[i], "user")}` : ` is missed by ${counted(missed[i])} of ${plural(tested[i], "user")}`)));
}

function availabilitySection(width) {
  if (!total.rows) return [availabilityVerdicts(), el("p.muted", `Nobody was on duty${narrowedWords()}.`)];
  const column = width < 1000 ? width : Math.floor((width - 24) / 2), each = (table, words) => sequence(0, table.rows).map(words);
  return [
    availabilityFigures(), availabilityVerdicts(),
    el("div", el("p", "Availability is the share of the observed time on duty in which the server knew where a user was. Times are summed over the users."),
      causes.rows > 0 && el("p", el("strong", "Lost time by cause: "), each(causes, (i) => `${causes.cause.at(i)} ${summedTime(causes.lost[i])}`).join(", "), "."),
      limits.rows > 0 && el("p", el("strong", "Unobserved because of: "), each(limits, (i) => `${limits.limit.at(i)} (${limits.remedy.at(i)})`).join("; "), ".")),
    hoursChart(width),
    el("div.columns",
      worstList("Worst cells", worstCells, data.availability.cellsLost, "Cell last seen in", (i) => cellAndSite(worstCells, i) || "(none)"),
      worstList("Worst users", worstUsers, data.availability.usersLost, "User", worstUserName),
      holeList(), placesMap(column)),
  ];
}
