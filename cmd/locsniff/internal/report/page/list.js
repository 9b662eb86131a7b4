// A listbox that holds elements only for the rows in view, so its length costs nothing.

/** Browsers cap an element's height, Firefox at about 17 million pixels. Beyond this, scrolling is scaled. */
const TALLEST = 8e6;

class List {
  #element;
  #spacer = el("div");
  #active = 0;
  #source = { items: [], height: 1 };

  constructor(element) {
    this.#element = Object.assign(element, { role: "listbox", tabIndex: 0 });
    fill(element, this.#spacer);
    const redraw = perFrame(() => this.draw());
    element.addEventListener("scroll", redraw);
    new ResizeObserver(redraw).observe(element);
    element.addEventListener("click", (event) => {
      const row = event.target.closest(".row");
      if (!row) return;
      this.#active = row.ariaPosInSet - 1;
      this.#choose(event.ctrlKey || event.metaKey || event.shiftKey);
    });
    const page = () => Math.max(1, Math.floor(element.clientHeight / this.#source.height) - 1);
    onKeys(element, {
      ArrowDown: () => this.#move(1), ArrowUp: () => this.#move(-1),
      PageDown: () => this.#move(page()), PageUp: () => this.#move(-page()),
      Home: () => this.#move(-Infinity), End: () => this.#move(Infinity),
      Enter: () => this.#choose(false), " ": () => this.#choose(true),
    });
  }

  /**
   * The source has items, a row height, render(item), isChosen(item), choose(item, add) and a text
   * for when it is empty. With follow set, moving to a row chooses it.
   */
  show(source) {
    this.#source = source;
    this.#active = clamp(this.#active, 0, source.items.length - 1);
    this.#spacer.style.height = source.items.length ? `${Math.min(TALLEST, source.items.length * source.height)}px` : "";
    this.draw();
  }

  rewind() {
    this.#active = this.#element.scrollTop = 0;
  }

  /** Makes a row the active one, and scrolls to it. */
  reveal(index) {
    if (index >= 0) {
      this.#active = index;
      const { height } = this.#source;
      const top = clamp(this.#top(), (index + 1) * height - this.#element.clientHeight, index * height);
      this.#element.scrollTop = top / this.#stretch();
    }
    this.draw();
  }

  draw() {
    const { items, height, empty } = this.#source;
    const first = Math.max(0, Math.floor(this.#top() / height) - 2);
    const last = Math.min(items.length, first + Math.ceil(this.#element.clientHeight / height) + 5);
    fill(this.#spacer, items.length ? sequence(first, last).map((index) => this.#row(index)) : el("p.nothing", empty));
    this.#element.role = items.length ? "listbox" : "note";
    if (this.#active >= first && this.#active < last) this.#element.setAttribute("aria-activedescendant", this.#rowId(this.#active));
    else this.#element.removeAttribute("aria-activedescendant");
  }

  #row(index) {
    const { items, height, render, isChosen } = this.#source;
    const row = el(index === this.#active ? "div.row.active" : "div.row", render(items[index]));
    Object.assign(row.style, { top: `${index * height - this.#top() + this.#element.scrollTop}px`, height: `${height}px` });
    return Object.assign(row, {
      id: this.#rowId(index), role: "option", ariaSelected: String(isChosen(items[index])), ariaPosInSet: index + 1, ariaSetSize: items.length,
    });
  }

  #rowId(index) {
    return `${this.#element.id}-${index}`;
  }

  #stretch() {
    const full = this.#source.items.length * this.#source.height;
    const { clientHeight } = this.#element;
    return full > TALLEST ? (full - clientHeight) / (TALLEST - clientHeight) : 1;
  }

  #top() {
    return this.#element.scrollTop * this.#stretch();
  }

  #move(by) {
    const { items, follow, isChosen } = this.#source;
    if (!items.length) return;
    // The first press chooses the row that is already active.
    const stay = follow && Math.abs(by) === 1 && !isChosen(items[this.#active]);
    this.reveal(clamp(this.#active + (stay ? 0 : by), 0, items.length - 1));
    if (follow) this.#choose(false);
  }

  #choose(add) {
    const { items, choose } = this.#source;
    if (items.length) choose(items[this.#active], add);
  }
}
