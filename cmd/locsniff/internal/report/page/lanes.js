// A time lane for each user, over the brushed range. Only the lanes in view are drawn.

const LANE = { height: 49, axis: 20, top: 9, band: 23, bandHalf: 6, bottom: 35.5, state: 44, delivery: 54 };

class Lanes {
  #scroller = byId("lanes");
  #canvas = byId("lanes-canvas");
  #redraw = perFrame(() => this.draw());
  /** The lane that the keyboard is in, as an index of view.users. */
  #active = 0;
  #dragging = null;
  #related = [];

  constructor() {
    this.#scroller.addEventListener("scroll", this.#redraw);
    for (const type of ["focus", "blur"]) this.#scroller.addEventListener(type, this.#redraw);
    new ResizeObserver(this.#redraw).observe(this.#scroller);
    const resize = () => this.#scroller.style.setProperty("--wanted", `${LANE.axis + Math.max(1, view.users.length) * LANE.height}px`);
    resize();
    byId("lanes-pane").classList.toggle("tall", !fixes.placed.includes(1));
    watch(["users"], () => {
      this.#active = this.#scroller.scrollTop = 0;
      resize();
    });
    watch(["users", "range", "findings", "look", "selection"], (topic) => {
      this.#related = relatedFixes(state.selected);
      // An incident has several users. The last is brought into sight first, so that as many as fit follow the first.
      const lanes = topic === "selection" && state.selected ? usersOf(state.selected).map((u) => view.users.indexOf(u)).filter((lane) => lane >= 0) : [];
      if (lanes.length) for (const lane of [Math.max(...lanes), Math.min(...lanes)]) this.#reveal(lane);
      this.#redraw();
    });
    this.#listen();
  }

  // The plot lines up with the strip above it.
  get #left() {
    return byId("filter").offsetWidth;
  }

  get #width() {
    return byId("brush").clientWidth;
  }

  #timeAt(x) {
    return view.from + clamp((x - this.#left) / this.#width, 0, 1) * (view.to - view.from);
  }

  #laneAt(y) {
    return y < LANE.axis ? NONE : Math.floor((y - LANE.axis + this.#scroller.scrollTop) / LANE.height);
  }

  #laneTop(lane) {
    return LANE.axis + lane * LANE.height - Math.round(this.#scroller.scrollTop);
  }

  #listen() {
    const setDragging = (span) => {
      this.#dragging = span;
      this.#redraw();
    };
    onPointer(this.#canvas, {
      drag: (at, from) => setDragging([from.x, at.x]),
      cancel: () => setDragging(null),
      drop: (at, from) => {
        setDragging(null);
        if (Math.abs(at.x - from.x) > 4 && Math.max(at.x, from.x) > this.#left) setRange(this.#timeAt(from.x), this.#timeAt(at.x));
      },
      click: (at, event) => {
        const u = view.users[this.#laneAt(at.y)];
        if (at.x < this.#left - 8 && u !== undefined) pickUser(u, event.ctrlKey || event.metaKey || event.shiftKey);
        else select(this.itemAt(at));
      },
      hover: (at) => {
        const named = at.x < this.#left - 8 && users[view.users[this.#laneAt(at.y)]], item = !named && this.itemAt(at);
        this.#canvas.style.cursor = named || item ? "pointer" : "";
        return named ? named.id : item && describe(item);
      },
    });
    onKeys(this.#scroller, {
      ArrowUp: () => this.#moveLane(-1), ArrowDown: () => this.#moveLane(1), PageUp: () => this.#moveLane(-10), PageDown: () => this.#moveLane(10),
      ArrowLeft: () => this.#moveMark(-1), ArrowRight: () => this.#moveMark(1), Home: () => this.#moveMark(-Infinity), End: () => this.#moveMark(Infinity),
      Enter: () => view.users.length && pickUser(view.users[this.#active], false),
      "+": () => this.#zoom(1 / 2), "=": () => this.#zoom(1 / 2), "-": () => this.#zoom(2),
    });
  }

  #zoom(factor) {
    const centre = clamp((state.selected && timeOf(state.selected)) ?? (view.from + view.to) / 2, view.from, view.to);
    const half = ((view.to - view.from) * factor) / 2;
    const [start, end] = wholeRange();
    const from = clamp(centre - half, start, end - 2 * half);
    setRange(from, from + 2 * half);
  }

  #moveLane(by) {
    if (!view.users.length) return;
    this.#reveal(clamp(this.#active + by, 0, view.users.length - 1));
    announce(`${users[view.users[this.#active]].name}, lane ${this.#active + 1} of ${view.users.length}`);
  }

  #moveMark(by) {
    const marks = view.users.length ? marksOf(view.users[this.#active]) : [];
    if (!marks.length) return;
    const at = marks.findIndex((mark) => isSelected(mark.kind, mark.row));
    const { kind, row } = marks[clamp(at + by, 0, marks.length - 1)];
    select({ kind, row });
  }

  #reveal(lane) {
    this.#active = lane;
    const room = this.#scroller.clientHeight - LANE.axis;
    this.#scroller.scrollTop = clamp(this.#scroller.scrollTop, (lane + 1) * LANE.height - room, lane * LANE.height);
    this.#redraw();
  }

  #scale() {
    const left = this.#left, perTime = this.#width / (view.to - view.from);
    return (time) => left + (time - view.from) * perTime;
  }

  /** The mark under a point: the nearest in that tier, a finding before an event, else the span that holds it. */
  itemAt({ x, y }) {
    const xOf = this.#scale(), lane = this.#laneAt(y), u = view.users[lane];
    const near = (marks) => marks.map((mark) => ({ ...mark, off: Math.abs(xOf(mark.time) - x) })).filter((mark) => mark.off <= 7)
      .sort((a, b) => a.off - b.off || rank(a) - rank(b))[0];
    const rank = ({ kind, row }) => (kind === "finding" ? SEVERITIES.indexOf(findings.severity.at(row)) : SEVERITIES.length);
    const down = y - this.#laneTop(lane), time = this.#timeAt(x);
    const tier = down < LANE.band - LANE.bandHalf ? "top" : down <= LANE.band + LANE.bandHalf + 1 ? "band" : down < LANE.state - 4 ? "bottom" : down < LANE.state + 5 ? "state" : "delivery";
    const marks = u === undefined ? [] : marksOf(u, [this.#timeAt(x - 8), this.#timeAt(x + 8)]);
    const own = marks.filter((mark) => mark.tier === tier), holds = (mark) => periodOf(mark)?.[0] <= time && time <= periodOf(mark)[1];
    const found = near(own.filter((mark) => mark.kind !== "span"))
      ?? near(sequence(...extentInRange(events, NONE)).map((row) => ({ kind: "event", row, time: events.time[row] })))
      ?? own.find(holds) ?? near(own)
      ?? (tier !== "top" && tier !== "delivery" && u !== undefined && spansInRange(u, [time, time]).map((row) => ({ kind: "span", row })).find((span) => tier === "state" || !isLocatedSpan(span)));
    return found ? { kind: found.kind, row: found.row } : null;
  }

  draw() {
    const { clientWidth: width, clientHeight: height, scrollTop } = this.#scroller;
    if (!width) return;
    byId("lanes-height").style.height = `${Math.max(height, LANE.axis + view.users.length * LANE.height)}px`;
    this.#canvas.style.height = `${height}px`;
    const ctx = prepare(this.#canvas, width, height), xOf = this.#scale();
    const left = this.#left, right = left + this.#width;
    const first = Math.floor(scrollTop / LANE.height);
    const lanes = sequence(first, Math.min(view.users.length, first + Math.ceil(height / LANE.height) + 1));
    const ticks = paintAxis(ctx, view.from, view.to, left, right, LANE.axis / 2 + 1);
    ctx.textAlign = "left";
    ctx.fillText(`Times in ${zoneName()}`, 12, LANE.axis / 2 + 1, left - 20);

    const within = (x, y, w, paint) => {
      ctx.save();
      ctx.beginPath();
      ctx.rect(x, y, w, height);
      ctx.clip();
      paint();
      ctx.restore();
    };
    within(0, LANE.axis, width, () => {
      for (const lane of lanes) this.#paintName(ctx, lane, width);
      paintLines(ctx, theme.grid, 1, ...ticks.map((x) => [x, 0, x, height]));
    });
    paintLines(ctx, theme.line, 1, [0, LANE.axis - 0.5, width, LANE.axis - 0.5]);
    within(left - 8, LANE.axis, right - left + 16, () => {
      for (const lane of lanes) new Lane(ctx, view.users[lane], this.#laneTop(lane), xOf).paint();
      this.#paintSelection(ctx, xOf, height);
    });
    this.#paintPeriod(ctx, (time) => clamp(xOf(time), left, right), width, height);
    for (const row of spaced(sequence(...extentInRange(events, NONE)), (i) => xOf(events.time[i]), 4)) {
      const x = xOf(events.time[row]);
      paintDashed(ctx, [3, 3], theme.warning, 1, [x, LANE.axis, x, height]);
      stamp(ctx, "lost", x, LANE.axis);
    }
    if (this.#dragging) {
      ctx.fillStyle = `${theme.accent}33`;
      const [from, to] = this.#dragging.map((x) => clamp(x, left, right));
      ctx.fillRect(from, 0, to - from, height);
    }
  }

  #paintName(ctx, lane, width) {
    const u = view.users[lane], top = this.#laneTop(lane);
    if (userOf(state.selected) === u) {
      ctx.fillStyle = `${theme.selected}99`;
      ctx.fillRect(0, top, width, LANE.height);
    }
    if (lane === this.#active && this.#scroller.matches(":focus-visible")) {
      const [right, bottom] = [this.#left - 12, top + LANE.height - 4];
      paintDashed(ctx, [4, 3], theme.accent, 2, [5, top + 3, right, top + 3, right, bottom, 5, bottom, 5, top + 3]);
    }
    new Lane(ctx, u, top, this.#scale()).paintName(this.#left, width);
  }

  /** Shades the time of a selected silence or incident, and writes its start and end on the axis. */
  #paintPeriod(ctx, xOf, width, height) {
    const period = periodOf(state.selected);
    if (!period || period[1] < view.from || period[0] > view.to) return;
    const [from, to] = period.map(xOf);
    ctx.fillStyle = `${theme.accent}1c`;
    ctx.fillRect(from, LANE.axis, to - from, height);
    paintLines(ctx, `${theme.accent}aa`, 1, [from, LANE.axis, from, height]);
    paintPlate(ctx, period.map(shortTime).join(" to "), (from + to) / 2, LANE.axis / 2, width);
  }

  #paintSelection(ctx, xOf, height) {
    const item = state.selected;
    if (!item) return;
    const lane = view.users.indexOf(userOf(item)), top = this.#laneTop(lane), time = timeOf(item);
    if (lane >= 0) for (const i of spaced(this.#related, (row) => xOf(fixes.time[row]), 8)) paintRing(ctx, xOf(fixes.time[i]), top + LANE.band, 4, 1.2);
    if (time === undefined) return;
    const x = xOf(time);
    paintLines(ctx, `${theme.accent}aa`, 1, [x, 0, x, height]);
    if (lane >= 0) paintRing(ctx, x, top + ({ fix: LANE.band, span: LANE.state, delivery: LANE.delivery, firing: LANE.bottom }[item.kind] ?? LANE.top), 8.5, 2);
  }
}

/** Thins rows in time order to those at least some pixels apart. */
function spaced(rows, xOf, pixels) {
  let free = -Infinity;
  return rows.filter((row) => xOf(row) >= free && (free = xOf(row) + pixels) > -Infinity);
}
