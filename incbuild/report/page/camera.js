// Pans and zooms the map, by pointer, wheel, pinch and keys.

const READABLE = 0.75; // the least scale at which labels can still be read
const MARGIN = { x: 24, y: 20 };

class Camera {
  x = 0;
  y = 0;
  scale = 1;
  bounds = { x: 0, y: 0, width: 1, height: 1 };
  dragged = false; // whether the last press moved, and so was no click
  #pointers = new Map();

  constructor(view, scene) {
    Object.assign(this, { view, scene });
    view.addEventListener("pointerdown", (event) => {
      this.#pointers.set(event.pointerId, event);
      this.dragged = false;
    });
    addEventListener("pointermove", (event) => this.#drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
    view.addEventListener("wheel", (event) => {
      event.preventDefault();
      const rate = event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002;
      this.zoom(Math.exp(-event.deltaY * rate), event);
    });
    view.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[
        event.key
      ];
      if (!step || event.altKey) return;
      event.preventDefault();
      this.#move(this.x + 80 * step[0], this.y + 80 * step[1]);
    });
  }

  /** Zoom about a pointer's position, or about the middle. */
  zoom(factor, at) {
    const view = this.view.getBoundingClientRect();
    const [x, y] = at
      ? [at.clientX - view.x, at.clientY - view.y]
      : [view.width / 2, view.height / 2];
    const least = Math.min(0.3, this.#fitting(this.bounds));
    const ratio = Math.min(3, Math.max(least, this.scale * factor)) / this.scale;
    this.#move(x - (x - this.x) * ratio, y - (y - this.y) * ratio, this.scale * ratio);
  }

  fit(area = this.bounds, scale = Math.min(1.15, this.#fitting(area))) {
    const { width, height } = this.view.getBoundingClientRect();
    const x = Math.max(MARGIN.x, (width - area.width * scale) / 2);
    const y = Math.max(MARGIN.y, (height - area.height * scale) / 2);
    this.#move(x - area.x * scale, y - area.y * scale, scale);
  }

  /** Show the outermost of these nested areas that is readable whole, or else the innermost. */
  frame(areas) {
    const area = [this.bounds, ...areas].find((each) => this.#fitting(each) >= READABLE);
    if (area) return this.fit(area);
    const innermost = areas.at(-1) ?? this.bounds;
    const scale = this.#fitting(innermost);
    this.fit(innermost, scale > READABLE * 0.6 ? scale : READABLE);
  }

  shows({ x, y, width, height }) {
    const view = this.view.getBoundingClientRect();
    const [left, top] = [this.x + x * this.scale, this.y + y * this.scale];
    const inside =
      left >= 0 &&
      left + width * this.scale <= view.width &&
      top >= 0 &&
      top + height * this.scale <= view.height;
    return inside && this.scale > READABLE * 0.6;
  }

  #fitting(area) {
    const { width, height } = this.view.getBoundingClientRect();
    return Math.max(
      0.01,
      Math.min((width - 2 * MARGIN.x) / area.width, (height - 2 * MARGIN.y) / area.height),
    );
  }

  #drag(event) {
    const last = this.#pointers.get(event.pointerId);
    const distance = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    if (!last || (!this.dragged && distance(last, event) < 4)) return;
    this.dragged = true;
    this.#pointers.set(event.pointerId, event);
    const other = [...this.#pointers.values()].find((each) => each !== event);
    if (other) this.zoom(distance(event, other) / distance(last, other), other);
    else this.#move(this.x + event.clientX - last.clientX, this.y + event.clientY - last.clientY);
  }

  #move(x, y, scale = this.scale) {
    Object.assign(this, { x, y, scale });
    this.scene.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
  }
}
