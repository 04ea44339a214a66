// Draws the curve, the map of intervals and the kernel's weights; see instrument.py for the data.
// Every number comes from the server. Streamlit calls the export again whenever the data change.
const KEY_PAUSE = 350, LONGEST_WAIT = 10000, THUMB = 10;

export default function ({ data, parentElement, setStateValue }) {
  const root = parentElement.querySelector(".instrument");
  root.instrument ??= new Instrument(root);
  root.instrument.receive(data, (choice) => setStateValue("choice", choice));
  return () => root.instrument.close();
}

class Instrument {
  constructor(root) {
    this.root = root;
    this.find = (selector) => root.querySelector(selector);
    this.slider = this.find("input[type=range]");
    this.listen();
    this.observer = new ResizeObserver(() => {
      this.headlineHeight = 0;
      this.draw();
    });
    this.observer.observe(root);
  }

  close() {
    this.observer.disconnect();
    [this.keyTimer, this.waitTimer].forEach(clearTimeout);
  }

  // What is chosen: the visitor's choice stands until the server has answered it.

  receive(data, send) {
    const before = this.data, question = (each) => [each.subject, each.title, each.level].join();
    Object.assign(this, { data, send });
    if (data.answered === this.sent) this.sent = null;
    const busy = this.drag || this.unsent || this.sent;
    if (!busy || !this.stops(this.choice.kernel).length) this.choice = this.at(data.current);
    if (!before || question(before) !== question(data)) {
      const start = before?.subject === data.subject && this.at(this.start);
      this.start = start?.bandwidth ? start : this.at(data.current);
      this.ghost = this.limits = null;
      this.headlineHeight = 0;
    }
    this.ghost ??= this.setting(this.start)?.curves && this.setting(this.start);
    if (!before) this.addKernels();
    if (this.unsent === "queued") this.commit();
    this.draw();
  }

  setting({ kernel, stop }) {
    return this.data.settings[kernel][stop];
  }

  at({ kernel, stop }) {
    return { kernel, stop, bandwidth: this.setting({ kernel, stop })?.bandwidth };
  }

  stops(kernel) {
    const stops = Object.keys(this.data.settings[kernel]).map((stop) => this.at({ kernel, stop }));
    return stops.sort((a, b) => a.bandwidth - b.bandwidth);
  }

  nearest(kernel, bandwidth) {
    const distance = (each) => Math.abs(Math.log(each.bandwidth / bandwidth));
    return this.stops(kernel).reduce((best, each) => (distance(each) < distance(best) ? each : best));
  }

  choose(choice) {
    if (same(choice, this.choice)) return;
    this.choice = choice;
    this.draw();
  }

  // One choice travels at a time. A second would carry the sidebar's old value with it.
  commit() {
    clearTimeout(this.keyTimer);
    this.unsent = this.sent || this.drag ? "queued" : null;
    if (this.unsent || same(this.choice, this.data.current)) return;
    this.sent = Date.now();
    this.send({ kernel: this.choice.kernel, stop: this.choice.stop, sent: this.sent });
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

  listen() {
    const map = this.find(".map");
    const follow = (event) => {
      const bandwidth = this.bandwidthAt(event.clientX - map.getBoundingClientRect().left);
      this.choose(this.nearest(this.choice.kernel, bandwidth));
    };
    const letGo = () => {
      this.drag = null;
      this.root.classList.remove("dragging");
      this.commit();
      this.draw();
    };
    map.onpointerdown = (event) => {
      if (event.button) return;
      this.drag = { from: this.choice };
      this.root.classList.add("dragging");
      map.setPointerCapture(event.pointerId);
      // A touch may yet turn out to be a scroll.
      if (event.pointerType !== "touch") follow(event);
    };
    // The arrow keys go on from where the mouse left the slider.
    map.onmousedown = (event) => {
      event.preventDefault();
      this.slider.focus({ preventScroll: true, focusVisible: false });
    };
    map.onpointermove = (event) => this.drag && follow(event);
    map.onpointerup = (event) => {
      if (!this.drag) return;
      follow(event);
      letGo();
    };
    map.onpointercancel = () => {
      if (!this.drag) return;
      this.choose(this.drag.from);
      letGo();
    };
    this.slider.oninput = () => {
      this.choose(this.stops(this.choice.kernel)[this.slider.valueAsNumber]);
      this.commitAfterPause();
    };
    this.find(".kernels").onchange = ({ target: { value: kernel } }) => {
      const { stop, bandwidth } = this.choice;
      const allowed = stop === "auto" || bandwidth <= this.stops(kernel).at(-1).bandwidth;
      this.choose(allowed ? { kernel, stop, bandwidth } : this.nearest(kernel, bandwidth));
      this.commit();
    };
  }

  addKernels() {
    this.find(".kernels").innerHTML = Object.entries(this.data.kernels)
      .map(([name, label]) =>
        `<label><input type="radio" name="instrument-kernel" value="${name}">${escaped(label)}</label>`)
      .join("");
  }

  // What is shown.

  draw() {
    if (!this.data || !this.root.clientWidth) return;
    const { data, choice } = this, setting = this.setting(choice);
    // Until a curve arrives, the server's last one stays, faded.
    const shown = setting?.curves ? setting : this.setting(data.current);
    this.root.classList.toggle("waiting", shown !== setting);
    this.root.classList.toggle("presenter", data.presenter);
    this.em = parseFloat(getComputedStyle(this.find(".curve")).fontSize);
    this.fitLimits(shown);
    this.drawCurve(shown, shown !== setting);
    this.drawMap();
    this.drawWeights(setting ?? shown);
    this.showControls();
    this.showHeadline(shown.sentence);
  }

  // The axis only ever widens, and never in a drag, so that it is the curve that moves.
  fitLimits(shown) {
    const ends = (each) => each.intervals?.flatMap((interval) => interval.ends) ?? [];
    if (!this.limits) {
      const gaussian = shown.curves[1][0];
      const [low, high] = extent(ends(shown).length ? ends(shown) : [gaussian[4], gaussian.at(-5)]);
      this.limits = padded([low, high], 0.35);
      this.furthest = padded([low, high], 1.5);
    }
    if (this.drag) return;
    const others = Object.values(this.data.settings).flatMap(Object.values).flatMap(ends);
    const within = others.filter((x) => x > this.furthest[0] && x < this.furthest[1]);
    const needed = [...within, ...ends(shown)];
    if (needed.some((x) => x < this.limits[0] || x > this.limits[1]))
      this.limits = extent([...this.limits, ...padded(extent(needed), 0.1)]);
  }

  drawCurve(shown, waiting) {
    const { data, em, limits } = this, svg = this.find(".curve");
    const { width, height } = svg.getBoundingClientRect();
    const [left, right, top, bottom] = [3.8 * em, width - 4, 2.6 * em, height - 3.4 * em];
    const floor = bottom - 2.7 * em, x = scale(limits, [left, right]), y = scale([0, 1], [floor, top]);
    const inside = (value) => clamp(x(value), left, right);
    const outline = ([values, heights]) => values.map((value, i) => [x(value), y(heights[i])]);
    const bar = (interval, at, style) => {
      const ends = interval.ends.map(inside), size = 0.35 * em;
      const caps = ends.map((end, side) => {
        const beyond = interval.open[side] || end !== x(interval.ends[side]);
        const back = end + (beyond ? (side ? -1.5 : 1.5) * size : 0);
        return path([[back, at - size], [end, at], [back, at + size]], `${style} ends`);
      });
      return path(ends.map((end) => [end, at]), style) + caps.join("");
    };
    const moved = this.ghost && !same(this.start, this.choice), [fmb, gaussian] = shown.intervals;
    const line = outline(shown.curves[0]), level = y(1 - data.level), row = floor + 1.0 * em;
    const shaded = [[left, inside(data.admissible[0])], [inside(data.admissible[1]), right]]
      .filter(([from, to]) => to - from > 2);
    const startKernel = this.start.kernel === this.choice.kernel ? "" : `${data.kernels[this.start.kernel]}, `;
    const legend = [["fmb", "FMB"], ["gaussian", "Gaussian"]];
    if (moved) legend.push(["ghost", `Start: ${startKernel}${short(this.start.bandwidth)}`]);
    const notice = waiting ? (this.drag ? "Let go to compute" : "Computing…")
      : shown.narrow ? "⚠ Bandwidth too narrow" : "";
    let cursor = width < 32 * em ? 2 : left;
    svg.setAttribute("aria-label", `Confidence curve. ${shown.sentence} ${notice}`.trim());
    svg.innerHTML = [
      `<clipPath id="instrument-plot"><rect x="${left}" width="${right - left}" height="${bottom}"/></clipPath>`,
      shaded.map(([from, to]) =>
        `<rect class="inadmissible" x="${from}" y="${top}" width="${to - from}" height="${bottom - top}"/>`
        + text((from + to) / 2, (top + floor) / 2, to - from > 1.4 * em ? "Inadmissible" : "", "", true)),
      [0, 0.25, 0.5, 0.75, 1].map((p) =>
        path([[left, y(p)], [right, y(p)]], "grid") + text(left - 6, y(p), p * 2 % 1 ? "" : p, "end")),
      ticks(limits, (right - left) / (5 * em)).filter((value) => x(value) < right - em)
        .map((value) => text(x(value), bottom + 0.8 * em, short(value, 10))),
      text((left + right) / 2, height - 0.9 * em, data.title),
      text(0.7 * em, (top + floor) / 2, "Two-sided p-value", "", true),
      path([[left, level], [right, level]], "guide"),
      text(right, level - 0.8 * em, `${short(100 * data.level, 6)}%`, "end"),
      legend.map(([style, label]) => {
        const from = cursor;
        cursor += (3.1 + 0.5 * label.length) * em;
        return path([[from, em], [from + 1.6 * em, em]], style) + text(from + 2.1 * em, em, label, "start");
      }),
      '<g clip-path="url(#instrument-plot)">',
      moved ? path(outline(this.ghost.curves[0]), "ghost") : "",
      '<g class="computed">',
      path([[line[0][0], floor], ...line, [line.at(-1)[0], floor]], "area"),
      path(outline(shown.curves[1]), "gaussian"),
      path(line, "fmb result"),
      '</g></g><g class="computed">',
      fmb ? fmb.ends.map((end, side) => {
        const at = inside(end), room = side ? right - at : at - left;
        const label = fmb.open[side] ? "open" : fmb.text[side];
        // Beside its end if there is room, and otherwise above the bar.
        const beside = room > (1 + 0.6 * label.length) * em, outward = Boolean(side) === beside;
        return path([[at, level], [at, row]], "guide") + text(
          at + (outward ? 0.6 : -0.6) * em, beside ? row : row - 1.7 * em, label,
          `reading ${outward ? "start" : "end"}`);
      }) : "",
      fmb ? bar(fmb, row, "fmb") + bar(gaussian, row + 1.1 * em, "gaussian") : "",
      "</g>",
      text(left + 6, top + 0.9 * em, notice, waiting ? "start" : "start warning"),
    ].flat().join("");
  }

  drawMap() {
    const { data, em, choice } = this, svg = this.find(".map");
    const { width, height } = svg.getBoundingClientRect();
    const everywhere = Object.keys(data.settings).flatMap((kernel) => this.stops(kernel));
    const reach = extent([choice, ...everywhere].map((each) => Math.log(each.bandwidth)));
    const marks = ticks(this.limits, 3), labels = marks.map((value) => short(value, 10));
    const left = (2.2 + 0.5 * Math.max(...labels.map((each) => each.length))) * em;
    const right = width - THUMB - 2, track = height - 1.4 * em - THUMB, bottom = track - THUMB;
    const x = (bandwidth) => scale(reach, [left, right])(Math.log(bandwidth));
    const y = (value) => clamp(scale(this.limits, [bottom, 4])(value), 4, bottom);
    this.bandwidthAt = (pixel) => Math.exp(scale([left, right], reach)(pixel));
    const stops = this.stops(choice.kernel), here = x(choice.bandwidth);
    // A setting that has no interval breaks the band, and one that is not computed is passed over.
    const runs = [[]];
    for (const each of stops.map((stop) => this.setting(stop)).filter((each) => each.curves))
      each.intervals.length ? runs.at(-1).push(each) : runs.push([]);
    const edge = (run, method, side) =>
      run.map((each) => [x(each.bandwidth), y(each.intervals[method].ends[side])]);
    const current = this.setting(choice)?.intervals?.[0];
    const clear = (bandwidth) => Math.abs(x(bandwidth) - x(data.default)) > 2.2 * em;
    svg.innerHTML = [
      marks.map((value, i) =>
        path([[left, y(value)], [right, y(value)]], "grid") + text(left - 6, y(value), labels[i], "end")),
      text(0.6 * em, bottom / 2, data.symbol, "", data.symbol.length > 2),
      runs.filter((run) => run.length).map((run) =>
        path([...edge(run, 0, 0), ...edge(run, 0, 1).reverse()], "area")
        + [0, 1].map((side) =>
          path(edge(run, 1, side), "gaussian thin") + path(edge(run, 0, side), "fmb thin band")).join("")),
      path([[x(data.default), 4], [x(data.default), track + THUMB]], "guide"),
      text(x(data.default), height - 0.7 * em, "default"),
      [0.1, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500]
        .filter((each) => x(each) > left - 1 && x(each) < right + 1 && clear(each))
        .map((each) => text(x(each), height - 0.7 * em, each)),
      path([[x(stops[0].bandwidth), track], [x(stops.at(-1).bandwidth), track]], "track"),
      path([[x(stops[0].bandwidth), track], [here, track]], "track filled"),
      current ? path([[here, y(current.ends[0])], [here, track]], "fmb thin")
        + path(current.ends.map((end) => [here, y(end)]), "fmb")
        + current.ends.map((end) => circle(here, y(end), 3.5, "bar")).join("") : "",
      circle(here, track, THUMB + 6, "halo") + circle(here, track, THUMB, "thumb"),
    ].flat().join("");
  }

  drawWeights({ weights, window }) {
    const { em, data } = this, svg = this.find(".weights");
    const { width, height } = svg.getBoundingClientRect();
    const reach = weights.length - 1, x = scale([-reach - 1, reach + 1], [0, width]);
    const base = height - 1.9 * em, y = scale([0, weights[0]], [base, 1.5 * em]);
    const thickness = 0.72 * (x(1) - x(0)), far = ticks([0, 0.85 * reach], 2).at(-1);
    const said = `Averages about ${window} ${data.unit}`;
    this.find(".window").textContent = said;
    svg.setAttribute("aria-label", `The kernel's weights. ${said}.`);
    const bars = weights.flatMap((weight, lag) => (lag ? [-lag, lag] : [0]).map((at) =>
      `<rect class="bar${weight < 0 ? " negative" : ""}" x="${x(at) - thickness / 2}" rx="1"
        y="${Math.min(y(weight), base)}" width="${thickness}" height="${Math.abs(base - y(weight))}"/>`));
    const name = data.unit === "days" ? "today" : "now";
    svg.innerHTML = [
      path([[0, base], [width, base]], "grid"),
      ...bars,
      text(x(0), 0.7 * em, `Weight ${Math.round(100 * weights[0])}%`),
      text(x(-far), height - 0.7 * em, `−${far}`),
      text(x(0), height - 0.7 * em, name),
      text(x(far), height - 0.7 * em, `+${far} ${data.unit === "observations" ? "" : data.unit}`),
    ].join("");
  }

  showControls() {
    const { choice, slider } = this, stops = this.stops(choice.kernel);
    const name = ["default", "auto"].includes(choice.stop) ? ` (${choice.stop})` : "";
    const place = this.setting(choice) ? choice : this.nearest(choice.kernel, choice.bandwidth);
    this.find(".value").textContent = short(choice.bandwidth) + name;
    slider.max = stops.length - 1;
    slider.value = stops.findIndex((each) => same(each, place));
    slider.setAttribute("aria-valuetext", short(choice.bandwidth) + name);
    for (const input of this.root.querySelectorAll(".kernels input")) {
      input.checked = input.value === choice.kernel;
      input.disabled = !this.stops(input.value).length;
    }
  }

  // The page's headline follows too. It keeps its greatest height, so that nothing below it jumps.
  showHeadline(sentence) {
    const headline = document.querySelector(".st-key-live_headline [class*=st-key-sentence] p");
    const words = [...(headline?.childNodes ?? [])].filter((node) => node.nodeType === Node.TEXT_NODE);
    if (!words.length) return;
    const longest = words.reduce((best, node) => (node.length > best.length ? node : best));
    if (longest.nodeValue.trim() !== sentence) longest.nodeValue = ` ${sentence} `;
    if (!this.headlineHeight) headline.style.minHeight = "";
    this.headlineHeight = headline.offsetHeight;
    headline.style.minHeight = `${this.headlineHeight}px`;
  }
}

const same = (a, b) => a.kernel === b.kernel && a.stop === b.stop;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const extent = (values) => [Math.min(...values), Math.max(...values)];
const padded = ([low, high], share) => [low - share * (high - low), high + share * (high - low)];
const scale = ([a, b], [from, to]) => (value) => from + ((value - a) / (b - a || 1)) * (to - from);
const short = (value, digits = 3) => String(Number(value.toPrecision(digits))).replace("-", "−");
const escaped = (words) => String(words).replace(/[&<>"]/g, (each) => `&#${each.charCodeAt(0)};`);
const circle = (x, y, r, style) => `<circle class="${style}" cx="${x}" cy="${y}" r="${r}"/>`;

function path(points, style) {
  const pairs = points.map(([x, y]) => `${clamp(x, -1e5, 1e5).toFixed(1)} ${y.toFixed(1)}`);
  return `<path class="${style}" d="M${pairs.join("L")}"/>`;
}

function text(x, y, words, style = "", upright = false) {
  const turn = upright ? ` transform="rotate(-90 ${x} ${y})"` : "";
  return words === "" ? "" : `<text class="${style}" x="${x}" y="${y}"${turn}>${escaped(words)}</text>`;
}

// Round values within the limits, about `count` of them.
function ticks([low, high], count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= 0.75 * rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}
