// Draws the bands through time, and beside them the chosen window's curve; see history.py for the
// data. It runs after ui/instrument.js. A choice is the number of one of the first stock's windows.
const PLAY_TIME = 15000, PLAY = "M8 4v16l13-8z", PAUSE = "M6 5h4v14H6zM14 5h4v14h-4z";
const SIGNS = { lower: "▼", upper: "▲", failed: "✕", fault: "◆" };

class Timeline extends Instrument {
  constructor(root) {
    super(root);
    this.slider.oninput = () => {
      this.stop();
      this.choose({ window: this.slider.valueAsNumber });
      this.commitAfterPause();
    };
    this.find(".map").addEventListener("pointerdown", () => this.playing && this.pause());
    this.find(".play").onclick = () => (this.playing ? this.pause() : this.play());
    this.find(".change").onclick = () => {
      this.stop();
      this.setTriggerValue("change", true);
    };
  }

  close() {
    super.close();
    this.stop();
  }

  get windows() {
    return this.data.stocks[0].windows;
  }

  adopt(before) {
    if (before?.drawing !== this.data.drawing) this.drawing = JSON.parse(this.data.drawing);
    Object.assign(this.data, this.drawing);
    if (before?.grid !== this.data.grid) {
      this.stop();
      this.drag = this.unsent = null;
      this.choice = this.data.current;
    } else if (!this.busy && !this.playing && this.data.setsPeriod) {
      this.choice = this.data.current;
    }
  }

  // The period may only be near a window. Where there are no periods, the server needs no word.
  isInForce() {
    return !this.data.setsPeriod || (this.data.periodIsWindow && super.isInForce());
  }

  choiceAt(pixel) {
    const found = nearest(this.windows, (each) => Math.abs(this.x(each.middle) - pixel));
    return { window: this.windows.indexOf(found) };
  }

  play() {
    const last = this.windows.length - 1;
    const advance = () => {
      if (this.choice.window < last) this.choose({ window: this.choice.window + 1 });
      else this.pause();
    };
    clearTimeout(this.keyTimer);
    this.unsent = null;
    this.playing = setInterval(advance, clamp(PLAY_TIME / last, 60, 500));
    if (this.choice.window === last) this.choice = { window: 0 };
    this.redraw();
  }

  pause() {
    this.stop();
    this.commit();
    this.redraw();
  }

  stop() {
    clearInterval(this.playing);
    this.playing = null;
  }

  // What is shown. A drag redraws only the cursor and the curve.

  resized() {
    this.x = null;
    super.resized();
  }

  draw() {
    if (!this.x) this.drawHistory();
    const { data, slider } = this, chosen = this.windows[this.choice.window];
    const second = data.stocks[1], beside = second && this.sameTime(second, chosen);
    this.drawCursor(chosen);
    this.drawCurve(chosen, {
      limits: data.limits,
      other: second && { style: "second", label: second.name, curve: beside?.curves?.[0] },
      notice: chosen.waiting ? "Computing…" : chosen.curves ? "" : "No interval",
    });
    this.find(".value").textContent = chosen.label;
    const remark = this.find(".remark");
    const others = beside ? `${second.name}: ${beside.label}.` : second ? `${second.name} has no window here.` : "";
    remark.textContent = [chosen.remark, others].filter(Boolean).join(" ");
    remark.classList.toggle("warning", Boolean(chosen.remark));
    slider.max = this.windows.length - 1;
    slider.value = this.choice.window;
    slider.setAttribute("aria-valuetext", chosen.description);
    const play = this.find(".play");
    play.title = this.playing ? "Pause" : "Play through time";
    play.setAttribute("aria-label", play.title);
    play.querySelector("path").setAttribute("d", this.playing ? PAUSE : PLAY);
  }

  // Two stocks' windows start from their own first days, so they may lie half a step apart.
  sameTime(stock, chosen) {
    const apart = (each) => Math.abs(each.middle - chosen.middle), found = nearest(stock.windows, apart);
    return apart(found) < 0.1 * (chosen.end - chosen.start) ? found : null;
  }

  drawHistory() {
    const { data, em } = this, { width, height } = this.find(".map").getBoundingClientRect();
    const [first, second] = data.stocks;
    const marks = ticks(data.limits, height / (5.5 * em), data.log), peak = ticks([0, data.volume.top], 2).at(-1);
    const labels = [...marks, peak].map((value) => textWidth(short(value, 10), this.font));
    const left = Math.max(1.9 * em + Math.max(...labels), 3.4 * em), right = width - 4;
    const legend = this.legend(this.keys(), left, width);
    // From the top down: the bands, the volume, and the slider's track level with the play button.
    const top = legend.bottom + 2.3 * em, track = height - this.find(".play").offsetHeight / 2;
    const floor = track - THUMB - 1.6 * em, shelf = floor - 0.16 * (floor - top), bottom = shelf - 1.3 * em;
    const x = scale(data.span, [left, right]), y = scale(data.limits, [bottom, top], data.log);
    const size = scale([0, data.volume.top], [floor, shelf]);
    Object.assign(this, { x, y, top, floor, track });
    const along = (run, value) => {
      const points = run.map((each) => [x(each.middle), y(value(each))]);
      // A window with no neighbour still needs some width.
      return run.length > 1 ? points : [-3, 3].map((shift) => [points[0][0] + shift, points[0][1]]);
    };
    const area = (run, band) =>
      [...along(run, (each) => each.bands[band][0]), ...along(run, (each) => each.bands[band][1]).reverse()];
    const runs = (stock) => stock?.runs.map((run) => run.map((number) => stock.windows[number])) ?? [];
    const signs = (each) => (each.signs ?? []).map((sign) =>
      text(x(each.middle), sign === "upper" ? top : bottom, SIGNS[sign], "sign")).join("");
    const title = textWidth(data.title, this.font) < bottom - top + 2 * em ? data.title : data.symbol;
    this.find(".still").innerHTML = [
      legend.markup,
      marks.map((value) =>
        path([[left, y(value)], [right, y(value)]], "grid") + text(left - 6, y(value), short(value, 10), "end")),
      ticks(data.span, (right - left) / (4.2 * em)).filter((at) => Number.isInteger(at) && x(at) < right - em)
        .map((at) => path([[x(at), top], [x(at), floor + 4]], "grid") + text(x(at), floor + 0.9 * em, at)),
      text(0.6 * em, (top + bottom) / 2, title, "", true),
      text(0.6 * em, (shelf + floor) / 2, "Volume", "", true),
      text(left - 6, size(peak), short(peak, 10), "end") + text(left - 6, floor, 0, "end"),
      data.volume.stretches.map(([days, sizes]) => path(
        [[x(days[0]), floor], ...days.map((day, i) => [x(day), size(sizes[i])]), [x(days.at(-1)), floor]], "volume")),
      text(left + 4, shelf - 0.5 * em, data.volume.unit, "start"),
      runs(second).map((run) => path(area(run, 0), "second area")),
      data.levels.map((_, band) => `<g opacity="${0.16 + 0.06 * band}">`
        + runs(first).map((run) => path(area(run, band), "band")).join("") + "</g>"),
      runs(first).map((run) =>
        [0, 1].map((side) => path(along(run, (each) => each.bands.at(-1)[side]), "gaussian thin")).join("")),
      runs(second).map((run) => path(along(run, (each) => each.estimate), "second")),
      runs(first).map((run) => path(along(run, (each) => each.estimate), "estimate")),
      data.stocks.map((stock) => stock.windows.map(signs).join("")),
      data.faults.map(([day, told]) => `<g><title>${escaped(told)}</title>${text(x(day), floor, SIGNS.fault, "sign fault")}</g>`),
      data.change ? path([[x(data.change.at), top - 0.6 * em], [x(data.change.at), floor]], "guide") : "",
      path([this.windows[0], this.windows.at(-1)].map((each) => [x(each.middle), track]), "track"),
    ].flat().join("");
    this.placeChange(left, right);
  }

  keys() {
    const { stocks, levels, faults } = this.data, [first, second] = stocks;
    const has = (...names) => stocks.some((stock) =>
      stock.windows.some((each) => each.signs?.some((sign) => names.includes(sign))));
    return [
      { style: "band key", area: true, label: `${second ? first.name : "FMB"} ${levels.toReversed().join(", ")}` },
      { style: "gaussian thin", label: "Gaussian" },
      second && { style: "second", label: second.name },
      has("lower", "upper") && { sign: SIGNS.upper, style: "sign", label: "No end found" },
      has("failed") && { sign: SIGNS.failed, style: "sign", label: "No interval" },
      faults.length && { sign: SIGNS.fault, style: "sign fault", label: "Fault in the data" },
    ].filter(Boolean);
  }

  placeChange(left, right) {
    const { change } = this.data, button = this.find(".change");
    button.hidden = !change || !this.data.setsPeriod;
    if (button.hidden) return;
    const { offsetWidth, offsetHeight } = button;
    button.style.left = `${clamp(this.x(change.at) - offsetWidth / 2, left, right - offsetWidth)}px`;
    button.style.top = `${this.top - offsetHeight - 0.3 * this.em}px`;
  }

  drawCursor(chosen) {
    const { x, y, top, floor, track } = this, here = x(chosen.middle);
    const ends = chosen.bands?.[0].map((end) => [here, y(end)]);
    this.find(".shade").innerHTML = rect(x(chosen.start), top, x(chosen.end) - x(chosen.start), floor - top, "chosen");
    this.find(".cursor").innerHTML = [
      path([[here, top], [here, floor]], "needle"),
      ends ? path(ends, "fmb") + [...ends, [here, y(chosen.estimate)]].map((end) => circle(...end, 3.5, "bar")).join("") : "",
      thumb(here, track),
    ].join("");
  }
}

export default mounted(Timeline);
