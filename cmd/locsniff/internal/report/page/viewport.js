// Which part of the world the map shows. The world is drawn once, wrapped around the centre,
// so the antimeridian is no edge.

/** The shorter way round between two values of x. */
const wrapped = (dx) => dx - Math.round(dx);

class Viewport {
  x = 0.5;
  y = 0.5;
  /** Pixels across the whole world. */
  scale = 512;
  width = 0;
  height = 0;

  screenX(x) {
    return wrapped(x - this.x) * this.scale + this.width / 2;
  }

  screenY(y) {
    return (y - this.y) * this.scale + this.height / 2;
  }

  holds(x, y, margin = 0) {
    return x >= -margin && y >= -margin && x <= this.width + margin && y <= this.height + margin;
  }

  pixelsPerMetre(y = this.y) {
    return this.scale / metresPerWorld(y);
  }

  pan(dx, dy) {
    this.x -= dx / this.scale;
    this.x -= Math.floor(this.x);
    this.y = clamp(this.y - dy / this.scale, -0.7, 1.7);
  }

  /** Zooms, keeping still the place under a point of the screen. */
  zoom(factor, at = { x: this.width / 2, y: this.height / 2 }) {
    const [dx, dy] = [at.x - this.width / 2, at.y - this.height / 2];
    this.pan(-dx, -dy);
    this.scale = clamp(this.scale * factor, 200, 2 ** 31);
    this.pan(dx, dy);
  }

  /** Shows all of some points, given as arrays of x and y. The widest empty stretch of longitude is left out. */
  fit(xs, ys) {
    if (!xs.length) return;
    const sorted = new Float64Array(xs).map((x) => x - Math.floor(x)).sort();
    let west = sorted[0], gap = sorted[0] + 1 - sorted.at(-1), north = Infinity, south = -Infinity;
    for (let i = 0; i < sorted.length; i++) {
      if (i && sorted[i] - sorted[i - 1] > gap) [west, gap] = [sorted[i], sorted[i] - sorted[i - 1]];
      north = Math.min(north, ys[i]);
      south = Math.max(south, ys[i]);
    }
    this.x = west + (1 - gap) / 2;
    this.y = (north + south) / 2;
    const least = 150 / metresPerWorld(this.y);
    const across = (pixels, margin, span) => Math.max(pixels - margin, pixels / 2) / Math.max(span, least);
    this.scale = clamp(Math.min(across(this.width, 170, 1 - gap), across(this.height, 84, south - north)), 200, 2 ** 31);
  }

  /** The part of a line that is within a margin of the view, as [x0, y0, x1, y1], or null (Liang and Barsky). */
  clip(x0, y0, x1, y1, margin) {
    if (this.holds(x0, y0, margin) && this.holds(x1, y1, margin)) return [x0, y0, x1, y1];
    let from = 0, to = 1;
    const dx = x1 - x0, dy = y1 - y0;
    for (const [step, room] of [[-dx, x0 + margin], [dx, this.width + margin - x0], [-dy, y0 + margin], [dy, this.height + margin - y0]]) {
      if (step === 0 && room < 0) return null;
      if (step < 0) from = Math.max(from, room / step);
      if (step > 0) to = Math.min(to, room / step);
    }
    return from > to ? null : [x0 + from * dx, y0 + from * dy, x1 - (1 - to) * dx, y1 - (1 - to) * dy];
  }

  /** Adds to a path the part of a line that is in view: dashing the rest would take seconds. */
  addLine(path, x0, y0, x1, y1) {
    const line = this.clip(x0, y0, x1, y1, 4);
    if (!line) return;
    // Lines that meet stay one subpath, so that the dashes run on.
    if (path.endX !== line[0] || path.endY !== line[1]) path.moveTo(line[0], line[1]);
    path.lineTo((path.endX = line[2]), (path.endY = line[3]));
  }

  copy() {
    return Object.assign(new Viewport(), this);
  }
}
