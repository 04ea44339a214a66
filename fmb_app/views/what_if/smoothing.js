// Draws the curve, the map of intervals and the kernel's weights; see smoothing.py for the data.
// It runs after ui/instrument.js. A choice is a kernel, and a stop of the bandwidth's slider.

// When a pin is removed, the next one's button takes its place, where a double click would hit it.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest?.("[class*=st-key-remove_pin]")) event.stopPropagation();
}, true);

class Smoothing extends Instrument {
  constructor(root) {
    super(root);
    this.slider.oninput = () => {
      this.choose(this.stops(this.choice.kernel)[this.slider.valueAsNumber]);
      this.commitAfterPause();
    };
    this.find(".kernels").onchange = ({ target: { value: kernel } }) => {
      const { stop, bandwidth } = this.choice;
      const allowed = stop === "auto" || bandwidth <= this.stops(kernel).at(-1).bandwidth;
      this.choose(allowed ? { kernel, stop, bandwidth } : this.nearestStop(kernel, bandwidth));
      this.commit();
    };
  }

  // The server sends one kernel's curves at a time. Those that it has sent before are kept.
  adopt(before) {
    const { data } = this, question = (each) => [each.subject, each.title, each.level].join();
    const isNew = !before || question(before) !== question(data);
    if (isNew) this.swept = {};
    if (data.swept) this.swept[data.current.kernel] = JSON.parse(data.swept);
    this.settings = JSON.parse(data.stops);
    for (const [kernel, results] of Object.entries(this.swept)) {
      const stops = this.settings[kernel];
      for (const stop of Object.keys(stops)) {
        if (results[stop] === null) delete stops[stop];
        else Object.assign(stops[stop], results[stop]);
      }
    }
    this.settings[data.current.kernel][data.current.stop] = data.setting;
    if (!this.busy || !this.stops(this.choice.kernel).length) this.choice = this.at(data.current);
    if (isNew) {
      const start = before?.subject === data.subject && this.at(this.start);
      this.start = start?.bandwidth && start.kernel === data.current.kernel ? start : this.at(data.current);
      this.ghost = this.limits = null;
    }
    this.ghost ??= this.setting(this.start)?.curves?.[0];
    if (!before) this.addKernels();
  }

  setting({ kernel, stop }) {
    return this.settings[kernel][stop];
  }

  at({ kernel, stop }) {
    return { kernel, stop, bandwidth: this.setting({ kernel, stop })?.bandwidth };
  }

  stops(kernel) {
    const stops = Object.keys(this.settings[kernel]).map((stop) => this.at({ kernel, stop }));
    return stops.sort((a, b) => a.bandwidth - b.bandwidth);
  }

  nearestStop(kernel, bandwidth) {
    return nearest(this.stops(kernel), (each) => Math.abs(Math.log(each.bandwidth / bandwidth)));
  }

  choiceAt(pixel) {
    return this.nearestStop(this.choice.kernel, this.bandwidthAt(pixel));
  }

  addKernels() {
    this.find(".kernels").innerHTML = Object.entries(this.data.kernels)
      .map(([name, label]) =>
        `<label><input type="radio" name="instrument-kernel" value="${name}">${escaped(label)}</label>`)
      .join("");
  }

  // What is shown.

  resized() {
    this.headlineHeight = 0;
    super.resized();
  }

  draw() {
    const { data, choice, start } = this, setting = this.setting(choice);
    // Until a curve arrives, the server's last one stays, faded.
    const shown = setting?.curves ? setting : this.setting(data.current), waiting = shown !== setting;
    const kernel = start.kernel === choice.kernel ? "" : `${data.kernels[start.kernel]}, `;
    const label = `Start: ${kernel}${short(start.bandwidth)}`;
    const notice = waiting ? (this.drag ? "Let go to compute" : "Computing…")
      : shown.narrow ? "⚠ Bandwidth too narrow" : "";
    this.root.classList.toggle("waiting", waiting);
    this.fitLimits(shown);
    this.drawCurve(shown, {
      limits: this.limits,
      other: { style: "ghost", label, curve: this.ghost, hidden: !this.ghost || (start.kernel === choice.kernel && start.stop === choice.stop) },
      notice,
      warning: !waiting,
    });
    this.drawMap();
    this.drawWeights(setting ?? shown);
    this.showControls();
    this.showHeadline(shown.description);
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
    const others = Object.values(this.settings).flatMap(Object.values).flatMap(ends);
    const within = others.filter((x) => x > this.furthest[0] && x < this.furthest[1]);
    const needed = [...within, ...ends(shown)];
    if (needed.some((x) => x < this.limits[0] || x > this.limits[1]))
      this.limits = extent([...this.limits, ...padded(extent(needed), 0.1)]);
  }

  drawMap() {
    const { data, em, choice } = this, svg = this.find(".map");
    const { width, height } = svg.getBoundingClientRect();
    const everywhere = Object.keys(this.settings).flatMap((kernel) => this.stops(kernel));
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
      thumb(here, track),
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
    const place = this.setting(choice) ? choice : this.nearestStop(choice.kernel, choice.bandwidth);
    this.find(".value").textContent = short(choice.bandwidth) + name;
    slider.max = stops.length - 1;
    slider.value = stops.findIndex((each) => each.stop === place.stop);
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

export default mounted(Smoothing);
