// Pans and zooms, and paints the pictures that the server has drawn of parts of the page.
"use strict";

const MOST_ZOOM = 64;
const PAN_PIXELS = 80;
const FIT_MARGIN = 18;

class Viewer {
  #canvas;
  #moved;
  #page = { width: 1, height: 1, aspect: 1 };
  /** The dot at the middle of the view, and the screen's own pixels in the width of a dot. */
  #x = 0;
  #y = 0;
  #scale = 1;
  #isFitted = true;
  /** For the dots and for the original: the last picture, and the last that showed all the page. */
  #pictures = { dots: {}, original: {} };
  #compare = "off";
  #divide = 0.5;

  constructor(canvas, moved) {
    this.#canvas = canvas;
    this.#moved = moved;
    canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    canvas.addEventListener("keydown", (event) => this.#onKey(event));
    canvas.addEventListener("dblclick", (event) => this.zoomBy(this.#scale < 1 ? 1 / this.#scale : 2, event));
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons) this.#pan(-event.movementX, -event.movementY);
    });
    new ResizeObserver(() => this.#update()).observe(canvas);
  }

  get scale() {
    return this.#scale;
  }

  /** Keeps the same part of the page in view, when its size in dots changes. */
  setPage({ width, height, aspect }) {
    const old = this.#page;
    this.#x *= width / old.width;
    this.#y *= height / old.height;
    this.#page = { width, height, aspect };
    this.#settle();
  }

  compare(how, divide) {
    const isNew = how !== this.#compare;
    [this.#compare, this.#divide] = [how, divide];
    if (isNew) this.#update();
    else this.#paint();
  }

  fit() {
    this.#isFitted = true;
    this.#update();
  }

  /** Zooms about the pointer, or about the middle. Dots larger than a pixel get whole pixels. */
  zoomBy(factor, pointer) {
    const [width, height] = this.#pane;
    const across = pointer ? ((pointer.offsetX * devicePixelRatio) % width) - width / 2 : 0;
    const down = pointer ? pointer.offsetY * devicePixelRatio - height / 2 : 0;
    const [before, wanted] = [this.#scale, this.#scale * factor];
    const whole = factor > 1 ? Math.ceil(wanted - 1e-6) : Math.floor(wanted + 1e-6);
    const least = Math.min(this.#fittingScale, 1);
    this.#scale = Math.max(Math.min(wanted > 1 ? whole : wanted, MOST_ZOOM), least);
    this.#x += across / before - across / this.#scale;
    this.#y += (down / before - down / this.#scale) / this.#page.aspect;
    this.#isFitted = false;
    this.#update();
  }

  /** The dots in view, and the size of the picture that shows them. */
  get view() {
    const { width, height, aspect } = this.#page;
    const [across, down] = [this.#scale, this.#scale * aspect];
    const [halfWidth, halfHeight] = [this.#pane[0] / across / 2, this.#pane[1] / down / 2];
    const left = Math.max(Math.floor(this.#x - halfWidth), 0);
    const top = Math.max(Math.floor(this.#y - halfHeight), 0);
    const right = Math.min(Math.ceil(this.#x + halfWidth), width);
    const bottom = Math.min(Math.ceil(this.#y + halfHeight), height);
    const pixels = (dots, scale) => Math.max(Math.round(dots * Math.min(scale, 1)), 1);
    return { left, top, right, bottom, width: pixels(right - left, across), height: pixels(bottom - top, down) };
  }

  /** Shows a picture of a view. `version` tells the pictures of one set of options from others. */
  show(kind, bitmap, view, version) {
    const { width, height } = this.#page;
    const part = [view.left / width, view.top / height, view.right / width, view.bottom / height];
    const picture = { bitmap, part, version };
    const { last, whole } = this.#pictures[kind];
    const isWhole = part.join() === "0,0,1,1";
    const kept = { last: picture, whole: isWhole ? picture : whole?.version === version ? whole : null };
    for (const old of [last, whole]) if (old !== kept.whole) old?.bitmap.close();
    this.#pictures[kind] = kept;
    this.#paint();
  }

  get #pane() {
    const { width, height } = this.#canvas;
    return [this.#compare === "beside" ? Math.floor(width / 2) : width, height];
  }

  get #fittingScale() {
    const { width, height, aspect } = this.#page;
    const [across, down] = this.#pane.map((side) => Math.max(side - 2 * FIT_MARGIN * devicePixelRatio, 1));
    const scale = Math.min(across / width, down / height / aspect, MOST_ZOOM);
    return scale > 1 ? Math.floor(scale) : scale;
  }

  #pan(across, down) {
    this.#x += (across * devicePixelRatio) / this.#scale;
    this.#y += (down * devicePixelRatio) / this.#scale / this.#page.aspect;
    this.#update();
  }

  #onWheel(event) {
    event.preventDefault();
    if (event.deltaY) this.zoomBy(Math.exp(-Math.max(Math.min(event.deltaY, 120), -120) / 400), event);
  }

  #onKey(event) {
    const action = {
      ArrowLeft: () => this.#pan(-PAN_PIXELS, 0),
      ArrowRight: () => this.#pan(PAN_PIXELS, 0),
      ArrowUp: () => this.#pan(0, -PAN_PIXELS),
      ArrowDown: () => this.#pan(0, PAN_PIXELS),
      "+": () => this.zoomBy(2),
      "=": () => this.zoomBy(2),
      "-": () => this.zoomBy(0.5),
      0: () => this.fit(),
      1: () => this.zoomBy(1 / this.#scale),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  }

  /** Sizes the canvas, and keeps the page from leaving it. */
  #settle() {
    const canvas = this.#canvas;
    const size = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio) || 1);
    if (size.join() !== `${canvas.width},${canvas.height}`) [canvas.width, canvas.height] = size;
    if (this.#isFitted) this.#scale = this.#fittingScale;
    const within = (middle, dots, pane) =>
      pane >= dots ? dots / 2 : Math.min(Math.max(middle, pane / 2), dots - pane / 2);
    this.#x = within(this.#x, this.#page.width, this.#pane[0] / this.#scale);
    this.#y = within(this.#y, this.#page.height, this.#pane[1] / this.#scale / this.#page.aspect);
  }

  #update() {
    this.#settle();
    this.#paint();
    this.#moved();
  }

  #paint() {
    const context = this.#canvas.getContext("2d");
    const { width, height } = this.#canvas;
    const pane = this.#pane[0];
    const edge = { off: 0, slider: Math.round(width * this.#divide), beside: pane }[this.#compare];
    context.clearRect(0, 0, width, height);
    this.#paintLayer(context, "original", 0, edge, 0);
    this.#paintLayer(context, "dots", edge, width, this.#compare === "beside" ? pane : 0);
    context.fillStyle = "#888";
    if (edge) context.fillRect(edge - 1, 0, 2, height);
  }

  #paintLayer(context, kind, from, to, shift) {
    const { width, height, aspect } = this.#page;
    const left = Math.round(shift + this.#pane[0] / 2 - this.#x * this.#scale);
    const top = Math.round(this.#pane[1] / 2 - this.#y * this.#scale * aspect);
    context.save();
    context.beginPath();
    context.rect(from, 0, to - from, this.#canvas.height);
    context.clip();
    const { whole, last } = this.#pictures[kind];
    for (const { bitmap, part } of [whole, last].filter(Boolean)) {
      const [across, down] = [width * this.#scale, height * this.#scale * aspect];
      const corner = [left + part[0] * across, top + part[1] * down];
      const size = [(part[2] - part[0]) * across, (part[3] - part[1]) * down];
      context.imageSmoothingEnabled = this.#scale < 1;
      context.drawImage(bitmap, ...[...corner, ...size].map(Math.round));
    }
    context.restore();
  }
}
