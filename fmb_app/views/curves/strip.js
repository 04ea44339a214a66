// The strip of the whole history. Positions are days since 1970; see strip.py for the data.
const DAY = 86400000, DRAG_PIXELS = 5, LABEL_PIXELS = 40;

export default function ({ data, parentElement, setTriggerValue }) {
  const find = (selector) => parentElement.querySelector(selector);
  const strip = find(".strip"), tip = find(".tip"), years = find(".years");
  const length = data.last - data.first;
  const date = (day) => new Date(day * DAY);
  const spelled = (day) => date(day).toLocaleDateString("en-GB", { dateStyle: "medium", timeZone: "UTC" });
  const bounds = (year) => [Date.UTC(year, 0, 1) / DAY, Date.UTC(year + 1, 0, 1) / DAY];
  const share = (day) => Math.min(Math.max((day - data.first) / length, 0), 1);

  function place(element, from, to) {
    element.style.left = `${100 * share(from)}%`;
    element.style.width = `${100 * (share(to) - share(from))}%`;
    element.hidden = false;
  }

  function dayAt(event) {
    const box = strip.getBoundingClientRect();
    const along = Math.min(Math.max((event.clientX - box.left) / box.width, 0), 1);
    return Math.floor(data.first + along * (length - 1));
  }

  function labelYears() {
    const pixels = strip.clientWidth / length;
    const step = [1, 2, 5, 10, 20].find((each) => each * 365 * pixels >= LABEL_PIXELS) ?? 50;
    years.replaceChildren();
    for (let year = date(data.first).getUTCFullYear(); bounds(year)[0] < data.last; year++) {
      const from = Math.max(bounds(year)[0], data.first);
      const room = (Math.min(bounds(year + step)[0], data.last) - from) * pixels;
      if (year % step || room < 0.75 * LABEL_PIXELS) continue;
      const label = years.appendChild(document.createElement("span"));
      label.textContent = year;
      place(label, from, bounds(year + step)[0]);
    }
  }

  let start = null;
  const dragged = (event) => start && Math.abs(event.clientX - start.x) > DRAG_PIXELS;
  const range = (event) => [start.day, dayAt(event)].sort((a, b) => a - b);

  strip.onpointerdown = (event) => {
    if (event.button) return;
    start = { x: event.clientX, day: dayAt(event) };
    strip.setPointerCapture(event.pointerId);
  };
  strip.onpointermove = (event) => {
    const year = date(dayAt(event)).getUTCFullYear(), usable = data.years.includes(year);
    if (dragged(event)) {
      place(find(".hovered"), ...range(event));
      tip.textContent = range(event).map(spelled).join(" to ");
    } else {
      place(find(".hovered"), ...bounds(year));
      find(".hovered").hidden = !usable;
      tip.textContent = usable ? `Click for ${year}, or drag a range` : `Too little data in ${year}`;
    }
    tip.classList.toggle("left", share(dayAt(event)) > 0.5);
    tip.hidden = false;
  };
  strip.onpointerup = (event) => {
    if (!start) return;
    const year = date(start.day).getUTCFullYear();
    if (dragged(event)) setTriggerValue("chosen", range(event));
    else if (data.years.includes(year)) setTriggerValue("chosen", year);
    start = null;
  };
  strip.onpointerleave = strip.onpointercancel = () => {
    start = null;
    tip.hidden = find(".hovered").hidden = true;
  };

  strip.setAttribute("aria-label", data.description);
  find("path").setAttribute("d", data.path);
  place(find(".period"), ...data.period);
  const observer = new ResizeObserver(labelYears);
  observer.observe(strip);
  return () => observer.disconnect();
}
