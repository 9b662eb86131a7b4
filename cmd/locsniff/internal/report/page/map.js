// The map: its controls, and when to draw what.

/** A scene that took longer than this, in milliseconds, is moved as a picture and drawn again at rest. */
const SMOOTH = 20;
/** With fewer pixels to the metre than this, a shift's track is a speck. */
const FAR = 0.0005;

class MapView {
  port = new Viewport();
  scene = null;
  #canvas = byId("map");
  #picture = el("canvas");
  #tiles = data.tiles ? new Tiles(() => this.#redraw()) : null;
  #redraw = perFrame(() => this.draw());
  #related = [];
  #stale = true;
  #cost = 0;
  #rest;
  /** Until the reader moves the map, it fits itself to the window. */
  #fitted = true;

  constructor() {
    this.#listen();
    new ResizeObserver(() => this.#resize()).observe(byId("map-frame"));
    watch(["users"], () => this.fit());
    watch(["range", "findings", "look"], () => this.#invalidate());
    watch(["selection", "range"], (topic) => {
      this.#related = relatedFixes(state.selected);
      if (topic === "selection") this.#reveal();
      this.#redraw();
    });
  }

  #listen() {
    const canvas = this.#canvas;
    const pan = (dx, dy) => this.#move(() => this.port.pan(dx, dy));
    const zoom = (factor, at = this.#selectedPlace()) => this.#move(() => this.port.zoom(factor, at));
    onPointer(canvas, {
      drag: (at, _, last) => pan(at.x - last.x, at.y - last.y),
      click: (at, event) => select(this.scene?.itemAt(at, event.pointerType === "touch") ?? null),
      hover: (at) => {
        const item = this.scene?.itemAt(at);
        canvas.style.cursor = item ? "pointer" : "";
        return item && describe(item);
      },
    });
    canvas.addEventListener("dblclick", (event) => zoom(event.shiftKey ? 1 / 3 : 3, pointerAt(canvas, event)));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      zoom(2 ** clamp(-event.deltaY / (event.deltaMode ? 6 : 200), -1, 1), pointerAt(canvas, event));
    }, { passive: false });
    onKeys(canvas, {
      ArrowLeft: () => pan(80, 0), ArrowRight: () => pan(-80, 0), ArrowUp: () => pan(0, 80), ArrowDown: () => pan(0, -80),
      "+": () => zoom(2), "=": () => zoom(2), "-": () => zoom(1 / 2), f: () => this.fit(),
      ",": () => this.#step(-1), ".": () => this.#step(1),
    });
    byId("zoom-in").addEventListener("click", () => zoom(2));
    byId("zoom-out").addEventListener("click", () => zoom(1 / 2));
    byId("fit").addEventListener("click", () => this.fit());
    byId("enlarge").addEventListener("click", () => {
      byId("enlarge").ariaPressed = String(byId("app").classList.toggle("large-map"));
    });
    byId("colour").addEventListener("change", (event) => {
      state.colour = event.target.value;
      changed("look");
    });
    for (const box of document.querySelectorAll("[data-layer]")) {
      box.addEventListener("change", () => {
        state.layers[box.dataset.layer] = box.checked;
        changed("look");
      });
    }
  }

  #resize() {
    if (!this.#canvas.clientHeight) return;
    Object.assign(this.port, { width: this.#canvas.clientWidth, height: this.#canvas.clientHeight });
    if (this.#fitted && !state.range) this.fit();
    this.#stale = true;
    this.draw();
  }

  /** Fits the fixes shown or, where none has a position, the areas. */
  fit() {
    if (view.placed.length) this.#fitFixes(view.placed);
    else {
      const corners = [...view.areas.keys()].flatMap((area) => data.areas[area].rings.flat());
      this.port.fit(corners.map(([x]) => x), corners.map(([, y]) => y));
    }
    this.#fitted = true;
    this.#invalidate();
  }

  #fitFixes(rows) {
    this.port.fit(rows.map((i) => fixes.x[i]), rows.map((i) => fixes.y[i]));
  }

  /** Where the selection is on the screen, if it is in view. Zooming by button or key keeps it there. */
  #selectedPlace() {
    const fix = fixOf(state.selected), at = { x: this.port.screenX(fixes.x[fix]), y: this.port.screenY(fixes.y[fix]) };
    return isPlaced(fix) && this.port.holds(at.x, at.y) ? at : undefined;
  }

  #step(by) {
    const rows = view.placed, at = rows.indexOf(fixOf(state.selected));
    if (rows.length) select({ kind: "fix", row: rows[at < 0 ? 0 : clamp(at + by, 0, rows.length - 1)] });
  }

  /** Shows some fixes from close by, with room for labels, and the true position of a comparison if one is given. */
  zoomTo(rows, compared) {
    const along = (axis) => [...rows.map((i) => fixes[axis][i]), ...(compared === undefined ? [] : [comparisons[axis][compared]])];
    this.#move(() => {
      this.port.fit(along("x"), along("y"));
      this.port.zoom(0.7);
    });
    this.#invalidate();
  }

  /** Zooms to a silence, an incident or a hole. Anything else is brought into view and, if the map shows whole countries, zoomed to its user. */
  #reveal() {
    if (state.selected?.kind === "hole") return this.zoomTo(this.#related);
    const edges = state.selected && !isLocatedSpan(state.selected) ? fixesAtEdges(state.selected) : [];
    if (edges.length) return this.zoomTo([...edges, fixOf(state.selected)].filter(isPlaced));
    const { port } = this, fix = fixOf(state.selected);
    if (!isPlaced(fix)) return;
    const own = port.pixelsPerMetre() < FAR ? view.placed.filter((i) => fixes.user[i] === fixes.user[fix]) : [];
    if (own.length && view.users.length > 1) this.#move(() => this.#fitFixes([...own, fix]));
    else if (port.holds(port.screenX(fixes.x[fix]), port.screenY(fixes.y[fix]), -6)) return;
    else this.#move(() => Object.assign(port, { x: fixes.x[fix], y: fixes.y[fix] }));
    this.#invalidate();
  }

  #move(change) {
    change();
    this.#fitted = false;
    clearTimeout(this.#rest);
    if (this.#cost < SMOOTH) return this.#invalidate();
    this.#rest = setTimeout(() => this.#invalidate(), 140);
    this.#redraw();
  }

  #invalidate() {
    this.#stale = true;
    this.#redraw();
  }

  draw() {
    const { port } = this;
    if (!port.width || byId("map-frame").hidden) return;
    const began = performance.now(), fresh = this.#stale;
    if (fresh) {
      this.scene = new Scene(prepare(this.#picture, port.width, port.height), port.copy());
      this.scene.paint();
      this.#stale = false;
      fill(byId("map-note"), this.scene.omitted.size && `Zoom in for more ${new Intl.ListFormat("en-GB").format(this.scene.omitted)}`);
    }
    const ctx = prepare(this.#canvas, port.width, port.height);
    const lines = graticule(port);
    paintGround(ctx, port, lines, this.#tiles);

    const then = this.scene.port, growth = port.scale / then.scale;
    const [width, height] = [then.width * growth, then.height * growth];
    ctx.drawImage(this.#picture, port.screenX(then.x) - width / 2, port.screenY(then.y) - height / 2, width, height);
    paintBearings(ctx, port, lines);
    paintSelection(ctx, port, state.selected, this.#related, view.users.length > 12 && this.scene.markers.length > 600);
    // Browsers put off the painting itself, so many fixes or streets count as slow whatever the clock says.
    if (fresh) this.#cost = this.scene.dense || basemap?.points.rows > 20000 ? Infinity : performance.now() - began;
  }
}
