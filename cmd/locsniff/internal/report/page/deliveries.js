// What the server passed on, and for one chosen recipient the position that they had beside the true one.

/** How long after a fix its delivery may come, before the recipient counts as having the position before it. */
const ON_ITS_WAY = 2 * SECOND;
const DELIVERY_KINDS = { query: "the answer to a query", alert: "with an emergency alert", call: "with a call", push: "pushed unasked" };

const shortIdentity = (name) => name.replace(/^(sips?|tel):/, "").split("@")[0];
const recipientName = (i) => shortIdentity(deliveries.recipient.at(i));
const deliverySymbol = (i) => (deliveries.failed[i] ? "undelivered" : "delivered");

/** A user's deliveries in a time range: those to the chosen recipient, or all. */
const deliveriesOf = (u, range) => sequence(...extentInRange(deliveries, u, range)).filter((i) => !state.recipient || deliveries.recipient.at(i) === state.recipient);

/** The deliveries that gave the chosen recipient a user's position, whatever the time range. We may be unable to decrypt one. */
const positionsHad = (u) => (state.recipient ? deliveriesOf(u, null) : []).filter((i) => !deliveries.failed[i] && (deliveries.placed[i] || deliveries.closed[i]));

/** The latest of those that the recipient had just after a fix, or NONE. */
const hadAt = (fix, had = positionsHad(fixes.user[fix])) => had.findLast((i) => deliveries.time[i] <= fixes.time[fix] + ON_ITS_WAY) ?? NONE;

/** The table and row of the true position at a fix: the GPS log's if it has one, else the handset's own. */
function truthAt(fix) {
  const compared = comparisonOf(fix);
  return compared === undefined ? [fixes, fix] : [comparisons, compared];
}

function deliveredPosition(i) {
  if (deliveries.placed[i]) return `${degrees(deliveries.latitude[i])}, ${degrees(deliveries.longitude[i])}`;
  return deliveries.closed[i] ? "not readable" : "no coordinate";
}

/** The row of a fix's details that says what the chosen recipient had then. */
function hadValue(fix) {
  if (!state.recipient) return [];
  const i = hadAt(fix), [table, row] = truthAt(fix), name = `${shortIdentity(state.recipient)} had`;
  if (i === NONE) return [name, "no position of this user yet"];
  const off = deliveries.placed[i] && isPlaced(fix) && `, ${distance(metresBetween(deliveries, i, table, row))} from ${table === fixes ? "this fix" : "the true position"}`;
  return [name, [link(`${deliveredPosition(i)}, since ${shortTime(deliveries.time[i])}`, { kind: "delivery", row: i }), off]];
}

const placeOn = (port, table, i) => [port.screenX(table.x[i]), port.screenY(table.y[i])];

/** Draws each position that the chosen recipient had, and a line to it from where the user was meanwhile. */
function paintRecipientView({ ctx, port }) {
  const lines = new Path2D(), room = new Occupancy(port, 7), marks = [];
  for (const u of view.users) {
    const had = positionsHad(u);
    let at = -1;
    for (const fix of sequence(...extentInRange(fixes, u)).filter(isPlaced)) {
      while (deliveries.time[had[at + 1]] <= fixes.time[fix] + ON_ITS_WAY) at++;
      if (deliveries.placed[had[at]]) port.addLine(lines, ...placeOn(port, ...truthAt(fix)), ...placeOn(port, deliveries, had[at]));
    }
    for (const [n, i] of had.entries()) {
      const isHeld = deliveries.time[i] <= view.to && !(deliveries.time[had[n + 1]] < view.from);
      if (isHeld && deliveries.placed[i]) marks.push(placeOn(port, deliveries, i));
    }
  }
  Object.assign(ctx, { strokeStyle: `${theme.area}88`, lineWidth: 1 }).stroke(lines);
  for (const [x, y] of marks) if (port.holds(x, y) && room.take(x, y)) stamp(ctx, "had", x, y);
}

/** For the selection, marks what was delivered, or what the chosen recipient had, beside the fix. */
function paintDelivered(ctx, port, item) {
  const fix = fixOf(item), i = item?.kind === "delivery" ? item.row : fix === NONE ? NONE : hadAt(fix);
  if (!deliveries.placed[i]) return;
  const [x, y] = placeOn(port, deliveries, i), line = new Path2D();
  if (isPlaced(fix)) port.addLine(line, ...placeOn(port, ...truthAt(fix)), x, y);
  Object.assign(ctx, { strokeStyle: theme.area, lineWidth: 2.5 }).stroke(line);
  if (!port.holds(x, y)) return;
  stamp(ctx, "had", x, y);
  paintPlate(ctx, `${fitText(ctx, recipientName(i), 120)} ${deliveries.failed[i] ? "was sent" : "had"} this`, x, y + 21, port.width);
}

const deliveryWords = (i) => [`${deliveries.failed[i] ? "not taken by" : "passed to"} ${recipientName(i)}`, deliveredPosition(i)];

function deliveryDetails(i) {
  const u = deliveries.user[i], fix = deliveries.fix[i], status = deliveries.status[i];
  const time = (column) => column[i] !== NONE && duration(column[i] * 1000);
  const off = deliveries.placed[i] && isPlaced(fix) && metresBetween(deliveries, i, fixes, fix);
  return [
    heading(icon(deliverySymbol(i)), `Delivery to ${recipientName(i)}`, deliveriesOf(u)),
    values([
      ...whoAndWhen(deliveries, i), ["Recipient", deliveries.recipient.at(i)], ["Sent as", DELIVERY_KINDS[deliveries.kind.at(i)]],
      ["Position", deliveredPosition(i) + (deliveries.emergency[i] ? ", emergency" : "")],
      ["Original", fix !== NONE && [link(`fix of ${shortTime(fixes.time[fix])}`, { kind: "fix", row: fix }), off >= 1 && `, which is ${distance(off)} away`]],
      ["Delay", time(deliveries.delay)], ["Age", time(deliveries.age)],
      ["Response", status ? String(status) : deliveries.failed[i] ? "none, though it was resent" : "none in the capture"],
    ]),
    frameSection(framesOf(deliveries, i), u),
  ];
}

function startRecipients() {
  const choice = byId("recipient"), names = [...new Set([data.recipient, ...deliveries.recipient.values])].filter(Boolean).sort();
  if (!names.length) return;
  state.recipient = data.recipient;
  fill(choice, new Option("the server", ""), names.map((name) => new Option(shortIdentity(name), name))).value = state.recipient;
  choice.parentElement.hidden = false;
  choice.addEventListener("change", () => {
    state.recipient = choice.value;
    changed("look");
  });
  LANE.height += LANE.delivery - LANE.state;
}
