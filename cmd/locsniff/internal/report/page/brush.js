// The strip above the lanes: fixes and findings over the whole capture, and the brush that picks a time range.

class Brush {
  #canvas = byId("overview");
  #handles = [byId("brush-from"), byId("brush-to")];
  /** The range while it is dragged, before it is applied. */
  #pending = null;
  #apply = perFrame(() => this.#pending && setRange(...this.#pending));

  constructor() {
    const redraw = perFrame(() => this.draw());
    new ResizeObserver(redraw).observe(byId("brush"));
    watch(["users", "range", "findings", "look"], redraw);
    this.#listen();
  }

  #timeAt(x) {
    const [start, end] = wholeRange();
    return start + (x / this.#canvas.clientWidth) * (end - start);
  }

  #listen() {
    const [start, end] = wholeRange();
    let grabbed, handle;
    byId("brush").addEventListener("pointerdown", (event) => (handle = this.#handles.indexOf(event.target)));
    const dragged = (at, from) => {
      const [now, then] = [this.#timeAt(at.x), this.#timeAt(from.x)];
      if (handle >= 0) return [grabbed[1 - handle], now];
      if (grabbed[1] - grabbed[0] === end - start || then < grabbed[0] || then > grabbed[1]) return [then, now];
      const shift = clamp(now - then, start - grabbed[0], end - grabbed[1]);
      return grabbed.map((time) => time + shift);
    };
    onPointer(byId("brush"), {
      start: () => (grabbed = [view.from, view.to]),
      drag: (at, from) => {
        this.#pending = dragged(at, from);
        // With many fixes, filtering at each step would make the brush lag behind the pointer.
        if (fixes.rows < 20000) this.#apply();
        else this.draw();
      },
      drop: (at, from) => {
        this.#pending = null;
        setRange(...dragged(at, from));
      },
      cancel: () => {
        this.#pending = null;
        this.draw();
      },
      click: () => handle < 0 && setRange(start, end),
    });
    this.#handles.forEach((element, side) => {
      const move = (share) => () => {
        const moved = [view.from, view.to][side] + share * (end - start);
        if (side) setRange(view.from, Math.max(moved, view.from));
        else setRange(Math.min(moved, view.to - 1000), view.to);
      };
      onKeys(element, {
        ArrowLeft: move(-0.01), ArrowDown: move(-0.01), ArrowRight: move(0.01), ArrowUp: move(0.01),
        PageDown: move(-0.1), PageUp: move(0.1), Home: move(-1), End: move(1),
      });
    });
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    if (!width) return;
    const ctx = prepare(this.#canvas, width, height);
    const [start, end] = wholeRange();
    const xOf = (time) => clamp(((time - start) / (end - start)) * width, 0, width);
    const range = this.#pending?.toSorted((a, b) => a - b) ?? [view.from, view.to];
    const [left, right] = range.map(xOf);
    // Until there is a range, the lanes' own axis serves the strip too.
    const brushed = state.range || this.#pending, floor = brushed ? 33 : 45;
    ctx.fillStyle = brushed ? theme.selected : theme.raised;
    ctx.fillRect(left, 5, right - left, floor - 5);

    // A bin is a whole number of the usual intervals, or the bars would beat against the reports.
    const usual = Float64Array.from(view.users, (u) => (users[u].median ??= medianInterval(u))).filter(Boolean).sort();
    const beat = (clamp(usual[usual.length >> 1] ?? 0, SECOND / 100, (end - start) / 20) / (end - start)) * width;
    const pitch = Math.max(1, Math.ceil(5 / beat) * beat), bins = new Uint32Array(Math.ceil(width / pitch));
    const binOf = (time) => Math.min(bins.length - 1, Math.floor(xOf(time) / pitch));
    const errors = new Set();
    for (const u of view.users) {
      const [low, high] = fixes.extent(u);
      for (let i = low; i < high; i++) bins[binOf(fixes.time[i])]++;
      for (const i of rowsOf(findings, u)) if (findings.severity.at(i) === "error" && passesFindingFilter(i)) errors.add(binOf(findings.time[i]));
    }
    const most = Math.max(1, ...bins);
    bins.forEach((count, bin) => {
      const x = bin * pitch, tall = count && 1 + (count / most) * (floor - 14);
      ctx.fillStyle = x + pitch > left && x < right ? `${theme.accent}66` : theme.line;
      ctx.fillRect(x, floor - tall, pitch - 1, tall);
    });
    for (const bin of errors) {
      const x = (bin + 0.5) * pitch;
      paintLines(ctx, theme.error, 1.4, [x - 2, 6, x + 2, 10], [x - 2, 10, x + 2, 6]);
    }
    if (brushed) paintAxis(ctx, start, end, 0, width, floor + 9);

    this.#handles.forEach((element, side) => {
      Object.assign(element.style, { left: `${xOf(range[side])}px`, height: `${floor - 5}px` });
      const seconds = (time) => Math.round((time - start) / SECOND);
      Object.assign(element, { ariaValueMin: 0, ariaValueMax: seconds(end), ariaValueNow: seconds(range[side]), ariaValueText: shortTime(range[side]) });
    });
  }
}

/** The usual time between a user's fixes. Reports for several services come together, and don't count. */
function medianInterval(u) {
  const [low, high] = fixes.extent(u);
  const intervals = fixes.time.slice(low + 1, high).map((time, i) => time - fixes.time[low + i]).filter((interval) => interval >= SECOND).sort();
  return intervals[(intervals.length - 1) >> 1] ?? 0;
}

/** Writes round times between two edges, and returns where they are. */
function paintAxis(ctx, from, to, left, right, y) {
  Object.assign(ctx, { font: theme.font(10.5), fillStyle: theme.muted, textAlign: "center" });
  return timeTicks(from, to, right - left).map(({ time, label }) => {
    const x = left + ((time - from) / (to - from)) * (right - left), half = ctx.measureText(label).width / 2;
    if (x - half >= left && x + half <= right) ctx.fillText(label, x, y);
    return Math.round(x) + 0.5;
  });
}
