// What every page needs from the browser. It is sent with each run, and set up once.
if (!window.fmbIsSetUp) {
  window.fmbIsSetUp = true;

  // Streamlit empties the query on a page change, and the app then writes it again. That would
  // leave two entries in the browser's history, and Back would stop at a view that nobody saw.
  const pushState = history.pushState.bind(history);
  history.pushState = (state, title, address) => {
    const url = new URL(address, location.href);
    if (url.pathname !== location.pathname) url.search ||= location.search;
    pushState(state, title, url);
  };

  // On a phone the sidebar would go on covering the page that was just chosen in it.
  addEventListener("click", (event) => {
    if (event.target.closest?.("[data-testid=stSidebarNavLink]")) {
      document.querySelector("[data-testid=stSidebarCollapseButton] button")?.click();
    }
  });

  // A clicker or the arrow keys press a page's Back and Next, whatever has the focus.
  const STEPS = {
    PageDown: "next", ArrowRight: "next", ArrowDown: "next",
    PageUp: "back", ArrowLeft: "back", ArrowUp: "back",
  };
  const find = (way) => document.querySelector(`.st-key-step-${way} button`);
  const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));
  const running = () => document.querySelector(".stApp")?.dataset.testScriptState === "running";
  // Presses take turns. One that cut a run short could be lost, or reset a half-drawn control.
  let presses = Promise.resolve();
  const press = (way) => {
    presses = presses.then(async () => {
      while (running()) await pause(30);
      await pause(50);
      find(way)?.click();
      for (let waited = 0; waited < 1000 && !running(); waited += 10) await pause(10);
    });
  };
  const pressInTurn = (event) => {
    const way = ["next", "back"].find((each) => find(each)?.contains(event.target));
    if (!way || !event.isTrusted) return;
    event.stopPropagation();
    press(way);
  };
  addEventListener("click", pressInTurn, true);
  const walk = (event) => {
    if (!find(STEPS[event.key]) || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
    const usesArrows = "input, textarea, [role=slider], [role=combobox]";
    if (event.key.startsWith("Arrow") && event.target.matches?.(usesArrows)) return;
    // A page to be read, which has no Next, scrolls back to its top first.
    const scrolled = document.querySelector("[data-testid=stMain]").scrollTop > 0;
    if (scrolled && !find("next") && event.key.endsWith("Up")) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) press(STEPS[event.key]);
  };
  addEventListener("keydown", walk, true);

  // A presenter's main chart takes the height that is left on the screen; see presenter.css.
  const fitChart = () => {
    const chart = document.querySelector(".st-key-main_chart");
    if (!chart) return;
    const top = chart.getBoundingClientRect().top + chart.closest("[data-testid=stMain]").scrollTop;
    document.documentElement.style.setProperty("--above-chart", `${Math.ceil(top)}px`);
  };
  addEventListener("resize", fitChart);

  // A swipe over a chart scrolls the page. Plotly would zoom; it still gets a tap, as a click.
  const keepFromPlotly = (event) => event.target.closest?.(".draglayer") && event.stopPropagation();
  addEventListener("touchstart", keepFromPlotly, { capture: true, passive: true });

  // The camera saves a chart as a paper needs it: on white, under its title and caption.
  const saveFigure = (event) => {
    const camera = event.target.closest?.(".modebar-btn[aria-label^='Download plot']");
    const plot = camera?.closest(".js-plotly-plot");
    if (!plot?.layout.meta || !window.Plotly) return;
    event.stopPropagation();
    const { name, ...captioned } = plot.layout.meta;
    const axis = { gridcolor: "#e5e7eb", automargin: true };
    const paper = { font: { color: "#1c2230", family: "Arial, sans-serif" }, xaxis: axis, yaxis: axis };
    const { font, paper_bgcolor, plot_bgcolor, ...shown } = plot.layout;
    const layout = { ...shown, ...captioned, template: { layout: paper } };
    const options = { format: "svg", filename: name, width: 900, height: layout.height };
    const data = plot.data.filter((trace) => trace.meta !== "screen only");
    window.Plotly.downloadImage({ data, layout }, options);
  };
  addEventListener("click", saveFigure, true);

  // A screen reader hears each new headline, and a chart's sentence in place of its ticks.
  const voice = Object.assign(document.createElement("div"), { id: "fmb-voice", role: "status" });
  voice.setAttribute("aria-live", "polite");
  document.body.append(voice);
  let timer;
  const announce = () => {
    for (const drawing of document.querySelectorAll(".main-svg:not([aria-hidden])")) {
      drawing.setAttribute("aria-hidden", "true");
    }
    const text = document.querySelector("[class*=st-key-sentence] p")?.textContent ?? "";
    if (voice.textContent !== text) voice.textContent = text;
  };
  new MutationObserver(() => {
    fitChart();
    timer ??= setTimeout(() => ((timer = undefined), announce()), 300);
  }).observe(document.getElementById("root"), { subtree: true, childList: true, characterData: true });
}
