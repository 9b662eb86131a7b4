// Drawing one lane, in tiers: events and findings; fixes on a band of serving cells; firings;
// whether the user was located; and what the server passed on.

class Lane {
  constructor(ctx, u, top, xOf) {
    Object.assign(this, { ctx, u, top });
    // Far beyond the edges, a dashed line would take long to draw.
    const [least, most] = [xOf(view.from) - 20, xOf(view.to) + 20];
    this.xOf = (time) => clamp(xOf(time), least, most);
  }

  /** Draws the user's name, left of where the time axis starts, and the line under the lane. */
  paintName(left, width) {
    const { ctx, top } = this, middle = top + LANE.height / 2;
    paintLines(ctx, theme.grid, 1, [0, top + LANE.height - 0.5, width, top + LANE.height - 0.5]);
    stampMarker(ctx, this.u, 4.5, 18, middle);
    Object.assign(ctx, { font: theme.font(12.5), fillStyle: theme.text, textAlign: "left" });
    ctx.fillText(fitText(ctx, users[this.u].name, left - 42), 30, middle);
  }

  paint() {
    this.paintIncidents();
    this.paintStates();
    const [low, high] = extentInRange(fixes, this.u), [first, last] = fixes.extent(this.u);
    const rows = sequence(low, high);
    const labels = this.paintCells(sequence(Math.max(first, low - 1), Math.min(last, high + 1)));
    this.paintFixes(rows);
    this.paintCellNames(labels);
    this.stampAll(fixes, rows.filter((i) => fixes.emergency[i]), LANE.band, 8, "emergency");
    const fired = sequence(...extentInRange(firings, this.u));
    for (const verdict of ["unverifiable", "confirmed", "contradicted"]) {
      this.ctx.globalAlpha = verdict === "contradicted" ? 1 : 0.6;
      this.stampAll(firings, fired.filter((i) => firings.verdict.at(i) === verdict), LANE.bottom, 8, verdict);
    }
    const happened = sequence(...extentInRange(events, this.u));
    for (const symbol of ["logged-on", "logged-off", "lost", "requested", "configured"]) {
      this.stampAll(events, happened.filter((i) => eventSymbol(i) === symbol), LANE.top, 3, symbol);
    }
    const passedOn = deliveriesOf(this.u);
    for (const symbol of ["delivered", "undelivered"]) this.stampAll(deliveries, passedOn.filter((i) => deliverySymbol(i) === symbol), LANE.delivery, 4, symbol);
    this.paintFindings();
  }

  paintIncidents() {
    for (const i of rowsOf(members, this.u).map((row) => members.incident[row])) {
      const [from, to] = [incidents.since[i], incidents.time[i]].map(this.xOf);
      if (incidents.time[i] < view.from || incidents.since[i] > view.to) continue;
      this.ctx.fillStyle = `${theme.error}17`;
      this.ctx.fillRect(from, this.top, to - from, LANE.height);
      stamp(this.ctx, "incident", (from + to) / 2, this.top + LANE.bottom - 2);
    }
  }

  /** Lost time is drawn last, so that even a moment of it shows. */
  paintStates() {
    const rows = spansInRange(this.u), xOf = (time) => this.xOf(clamp(time, view.from, view.to));
    for (const name of ["located", "unobserved", "lost"]) {
      for (const i of rows.filter((row) => spans.state.at(row) === name)) paintState(this.ctx, name, xOf(spans.since[i]), xOf(spans.time[i]), this.top + LANE.state);
    }
  }

  stampAll(table, rows, tier, pixels, symbol) {
    const xOf = (row) => this.xOf(table.time[row]);
    for (const row of spaced(rows, xOf, pixels)) stamp(this.ctx, symbol, xOf(row), this.top + tier);
  }

  /** Draws each stay in a cell as a bar, and each gap as a dotted line. Returns the bars that have room for a name. */
  paintCells(rows) {
    const { ctx } = this, y = this.top + LANE.band, labels = [];
    let stay = null, lastChange = -Infinity;
    const end = (x) => {
      if (!stay) return;
      ctx.fillStyle = colourOf(cellStyle(stay.row)) + (fixes.cell.index[stay.row] ? "55" : "22");
      ctx.fillRect(stay.x, y - LANE.bandHalf, x - stay.x, 2 * LANE.bandHalf);
      if (x - stay.x > 60 && fixes.cell.index[stay.row]) labels.push({ ...stay, width: x - stay.x });
      stay = null;
    };
    for (const row of rows) {
      const x = this.xOf(fixes.time[row]);
      if (fixes.endsGap[row] && row > rows[0]) {
        const from = this.xOf(fixes.time[row - 1]);
        end(from);
        paintDashed(ctx, [2, 3], theme.muted, 2, [from + 2, y, x, y]);
      }
      const cell = fixes.cell.index[row];
      if (cell && stay && cell !== fixes.cell.index[stay.row]) end(x);
      stay ??= { row, x };
      if (x - lastChange >= 3 && changesCell(row)) paintLines(ctx, theme.text, 1.5, [(lastChange = x), y - LANE.bandHalf - 2, x, y + LANE.bandHalf + 1]);
    }
    if (rows.length) end(this.xOf(fixes.time[rows.at(-1)]));
    return labels;
  }

  /** The ticks stand out below the band, so that a cell's name hides none. */
  paintFixes(rows) {
    const xOf = (row) => Math.round(this.xOf(fixes.time[row]));
    this.ctx.fillStyle = `${theme.text}aa`;
    for (const row of spaced(rows, xOf, 2)) this.ctx.fillRect(xOf(row), this.top + LANE.band + 1, 1, 7);
  }

  /** The PLMN is left out where only the cell's number fits. */
  paintCellNames(labels) {
    const { ctx } = this, y = this.top + LANE.band;
    Object.assign(ctx, { font: theme.font(9.5), textAlign: "left" });
    for (const { row, x, width } of labels) {
      const name = fixes.cell.at(row), left = Math.max(x, this.xOf(view.from)) + 10;
      const text = name.slice(name.indexOf("-") + 1), size = ctx.measureText(text).width + 4;
      if (left + size + 10 > x + width) continue;
      ctx.fillStyle = `${theme.surface}e6`;
      ctx.fillRect(left, y - 5, size, 10);
      ctx.fillStyle = theme.text;
      ctx.fillText(text, left + 2, y + 0.5);
    }
  }

  /** The worst are drawn last, on top. A finding about a span has a line back to its start. */
  paintFindings() {
    const rows = findingsInRange(this.u).filter(passesFindingFilter), y = this.top + LANE.top;
    for (const severity of SEVERITIES.toReversed()) {
      const own = rows.filter((i) => findings.severity.at(i) === severity);
      for (const i of own) {
        const [from, to] = [findings.since[i], findings.until[i]].map(this.xOf);
        if (to - from > 8) paintLines(this.ctx, theme[severity], 1.5, [from, y - 4, from, y + 4], [from, y, to, y]);
      }
      this.stampAll(findings, own, LANE.top, 6, severity);
    }
  }
}
