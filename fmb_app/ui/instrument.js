// What the instruments of What if and Timeline share: following a drag, telling the server when it
// ends, and drawing a confidence curve. Every number comes from the server; see instrument.py.
const KEY_PAUSE = 350, LONGEST_WAIT = 10000, THUMB = 10;

// Returns what Streamlit calls whenever the data change. One instrument outlives those calls.
function mounted(Kind) {
  return ({ data, parentElement, setStateValue, setTriggerValue }) => {
    const root = parentElement.querySelector(".instrument");
    root.instrument ??= new Kind(root);
    Object.assign(root.instrument, { setStateValue, setTriggerValue });
    root.instrument.receive(data);
    return () => root.instrument.close();
  };
}

// A subclass has `adopt(before)` for new data, `choiceAt(pixel)` and `draw()`. A choice is a plain
// object, and `data.current` is the server's. The visitor's stands until the server has answered.
class Instrument {
  constructor(root) {
    this.root = root;
    this.slider = this.find("input[type=range]");
    this.observer = new ResizeObserver(() => this.resized());
    this.observer.observe(root);
    this.follow(this.find(".map"));
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  close() {
    this.observer.disconnect();
    [this.keyTimer, this.waitTimer].forEach(clearTimeout);
  }

  get busy() {
    return Boolean(this.drag || this.unsent || this.sent);
  }

  receive(data) {
    const before = this.data;
    this.data = { ...data };
    if (data.answered === this.sent) this.sent = null;
    this.root.classList.toggle("presenter", data.presenter);
    this.adopt(before);
    if (this.unsent === "queued") this.commit();
    this.resized();
  }

  resized() {
    this.redraw();
  }

  redraw() {
    if (!this.data || !this.root.clientWidth) return;
    this.font = getComputedStyle(this.find(".curve"));
    this.em = parseFloat(this.font.fontSize);
    this.draw();
  }

  choose(choice) {
    if (same(choice, this.choice)) return;
    this.choice = choice;
    this.redraw();
  }

  // Whether the server has this choice already.
  isInForce() {
    return same(this.data.current, this.choice);
  }

  // One choice travels at a time, so that answers cannot overtake each other.
  commit() {
    clearTimeout(this.keyTimer);
    this.unsent = this.sent || this.drag ? "queued" : null;
    if (this.unsent || this.isInForce()) return;
    this.sent = Date.now();
    this.setStateValue("choice", { ...this.choice, sent: this.sent });
    clearTimeout(this.waitTimer);
    this.waitTimer = setTimeout(() => {
      this.sent = null;
      if (this.unsent === "queued") this.commit();
    }, LONGEST_WAIT);
  }

  commitAfterPause() {
    this.unsent = "typing";
    clearTimeout(this.keyTimer);
    this.keyTimer = setTimeout(() => this.commit(), KEY_PAUSE);
  }

  follow(map) {
    const move = (event) => this.choose(this.choiceAt(event.clientX - map.getBoundingClientRect().left));
    const letGo = ({ chosen }) => {
      this.drag = null;
      this.root.classList.remove("dragging");
      if (chosen || this.unsent) this.commit();
      this.redraw();
    };
    map.onpointerdown = (event) => {
      if (event.button) return;
      this.drag = { from: this.choice };
      this.root.classList.add("dragging");
      map.setPointerCapture(event.pointerId);
      // A touch may yet turn out to be a scroll.
      if (event.pointerType !== "touch") move(event);
    };
    // The arrow keys go on from where the mouse left the slider.
    map.onmousedown = (event) => {
      event.preventDefault();
      this.slider.focus({ preventScroll: true, focusVisible: false });
    };
    map.onpointermove = (event) => this.drag && move(event);
    map.onpointerup = (event) => {
      if (!this.drag) return;
      move(event);
      letGo({ chosen: true });
    };
    map.onpointercancel = () => {
      if (!this.drag) return;
      this.choose(this.drag.from);
      letGo({ chosen: false });
    };
  }

  // Lays entries of { style, label } out in as many rows as the width needs. A `hidden` one only
  // keeps its room, and the key of an `area` or a `sign` is no line.
  legend(entries, left, width) {
    const { em } = this;
    const sizes = entries.map(({ label }) => 2.9 * em + textWidth(label, this.font));
    const start = left + sizes.reduce((sum, each) => sum + each, 0) > width ? 2 : left;
    let x = start, y = 0.9 * em;
    const markup = entries.map(({ style, label, hidden, area, sign }, i) => {
      if (x > start && x + sizes[i] - 0.9 * em > width) [x, y] = [start, y + 1.4 * em];
      const from = x;
      x += sizes[i];
      let key = path([[from, y], [from + 1.6 * em, y]], style);
      if (area) key = rect(from, y - 0.4 * em, 1.6 * em, 0.8 * em, style);
      if (sign) key = text(from + 1.1 * em, y, sign, style);
      return hidden ? "" : key + text(from + 2 * em, y, label, "start");
    });
    return { markup: `<g class="legend">${markup.join("")}</g>`, bottom: y + 0.7 * em };
  }

  // Draws the two methods' `curves` and `intervals`, over the curve of one `other` case.
  drawCurve({ curves, intervals, description }, { limits, other, notice = "", warning = false }) {
    const { data, em } = this, svg = this.find(".curve");
    const { width, height } = svg.getBoundingClientRect();
    const left = 3.8 * em, right = width - 4, bottom = height - 3.4 * em, floor = bottom - 2.7 * em;
    const methods = [{ style: "fmb", label: "FMB" }, { style: "gaussian", label: "Gaussian" }];
    const legend = this.legend(other ? [...methods, other] : methods, left, width);
    const top = legend.bottom + em;
    const x = scale(limits, [left, right], data.log), y = scale([0, 1], [floor, top]);
    const inside = (value) => clamp(x(value), left, right);
    const outline = ([values, heights]) => values.map((value, i) => [x(value), y(heights[i])]);
    const level = y(1 - data.level), row = floor + em;
    const bar = (interval, at, style) => {
      const ends = interval.ends.map(inside), size = 0.35 * em;
      const caps = ends.map((end, side) => {
        const beyond = interval.open[side] || end !== x(interval.ends[side]);
        const back = end + (beyond ? (side ? -1.5 : 1.5) * size : 0);
        return path([[back, at - size], [end, at], [back, at + size]], `${style} ends`);
      });
      return path(ends.map((end) => [end, at]), style) + caps.join("");
    };
    const reading = (interval, side) => {
      const at = inside(interval.ends[side]), room = side ? right - at : at - left;
      const label = interval.open[side] ? "open" : interval.text[side];
      // Beside its end if there is room, and otherwise above the bar.
      const beside = room > (1 + 0.6 * label.length) * em, outward = Boolean(side) === beside;
      return path([[at, level], [at, row]], "guide") + text(
        at + (outward ? 0.6 : -0.6) * em, beside ? row : row - 1.7 * em, label,
        `reading ${outward ? "start" : "end"}`);
    };
    const shaded = [[left, inside(data.admissible[0])], [inside(data.admissible[1]), right]]
      .filter(([from, to]) => to - from > 2);
    const line = curves ? outline(curves[0]) : [], [fmb, gaussian] = intervals ?? [];
    svg.setAttribute("aria-label", `Confidence curve. ${description} ${notice}`.trim());
    svg.innerHTML = [
      `<clipPath id="instrument-plot">${rect(left, 0, right - left, bottom)}</clipPath>`,
      shaded.map(([from, to]) => rect(from, top, to - from, bottom - top, "inadmissible")
        + text((from + to) / 2, top + 3.2 * em, to - from > 1.4 * em && floor - top > 8 * em ? "Inadmissible" : "", "", true)),
      [0, 0.25, 0.5, 0.75, 1].map((p) =>
        path([[left, y(p)], [right, y(p)]], "grid") + text(left - 6, y(p), p * 2 % 1 ? "" : p, "end")),
      ticks(limits, (right - left) / (4.5 * em), data.log).filter((value) => x(value) < right - em)
        .map((value) => text(x(value), bottom + 0.8 * em, short(value, 10))),
      text(Math.min((left + right) / 2, width - textWidth(data.title, this.font) / 2), height - 0.9 * em, data.title),
      text(0.7 * em, (top + floor) / 2, "Two-sided p-value", "", true),
      path([[left, level], [right, level]], "guide"),
      text(right, level - 0.8 * em, `${short(100 * data.level, 6)}%`, "end"),
      legend.markup,
      '<g clip-path="url(#instrument-plot)">',
      other?.curve && !other.hidden ? path(outline(other.curve), other.style) : "",
      '<g class="computed">',
      curves ? [
        path([[line[0][0], floor], ...line, [line.at(-1)[0], floor]], "area"),
        path(outline(curves[1]), "gaussian"),
        path(line, "fmb result"),
      ] : "",
      '</g></g><g class="computed">',
      fmb ? [reading(fmb, 0), reading(fmb, 1), bar(fmb, row, "fmb"), bar(gaussian, row + 1.1 * em, "gaussian")] : "",
      "</g>",
      text(left + 6, top + 0.9 * em, notice, warning ? "start warning" : "start"),
    ].flat().join("");
  }
}

// Whether a choice has the values of another, which may say more.
const same = (a, b) => Object.keys(a).every((key) => a[key] === b[key]);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const extent = (values) => [Math.min(...values), Math.max(...values)];
const padded = ([low, high], share) => [low - share * (high - low), high + share * (high - low)];
const nearest = (items, distance) => items.reduce((best, each) => (distance(each) < distance(best) ? each : best));
const short = (value, digits = 3) => String(Number(value.toPrecision(digits))).replace("-", "−");
const escaped = (words) => String(words).replace(/[&<>"]/g, (each) => `&#${each.charCodeAt(0)};`);
const circle = (x, y, r, style) => `<circle class="${style}" cx="${x}" cy="${y}" r="${r}"/>`;
const thumb = (x, y) => circle(x, y, THUMB + 6, "halo") + circle(x, y, THUMB, "thumb");
const ruler = document.createElement("canvas").getContext("2d");

function scale(limits, [from, to], log = false) {
  const warp = (value) => (log ? Math.log(Math.max(value, 1e-9)) : value), [a, b] = limits.map(warp);
  return (value) => from + ((warp(value) - a) / (b - a || 1)) * (to - from);
}

function rect(x, y, width, height, style = "") {
  return `<rect class="${style}" x="${x}" y="${y}" width="${Math.max(width, 0)}" height="${Math.max(height, 0)}"/>`;
}

function path(points, style) {
  const pairs = points.map(([x, y]) => `${clamp(x, -1e5, 1e5).toFixed(1)} ${y.toFixed(1)}`);
  return `<path class="${style}" d="M${pairs.join("L")}"/>`;
}

function text(x, y, words, style = "", upright = false) {
  const turn = upright ? ` transform="rotate(-90 ${x} ${y})"` : "";
  return words === "" ? "" : `<text class="${style}" x="${x}" y="${y}"${turn}>${escaped(words)}</text>`;
}

function textWidth(words, font) {
  ruler.font = `${font.fontSize} ${font.fontFamily}`;
  return ruler.measureText(words).width;
}

// Round values within the limits, about `count` of them.
function ticks([low, high], count, log = false) {
  if (log) {
    const within = (steps) => [-2, -1, 0, 1, 2, 3, 4].flatMap((power) => steps.map((each) => each * 10 ** power))
      .filter((each) => each >= low && each <= high);
    const found = [[1, 2, 5], [1, 3], [1]].map(within).find((each) => each.length <= count + 2) ?? [];
    if (found.length > 1) return found;
  }
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= 0.75 * rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}
