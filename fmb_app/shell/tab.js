// Tells the server what only this tab knows: that its screen is small, and what a reload lost.
export default function ({ data, setStateValue, setTriggerValue }) {
  const small = (window.fmbSmallScreen ??= matchMedia(data.narrowScreen));
  const tell = () => small.matches !== data.narrow && setStateValue("narrow", small.matches);
  document.documentElement.toggleAttribute("data-narrow", data.narrow);
  tell();
  small.onchange = tell;
  try {
    // The names stay in the browser, so that no link has to hold them.
    const before = JSON.parse(sessionStorage.getItem("fmb-uploads"));
    sessionStorage.setItem("fmb-uploads", JSON.stringify({ visit: data.visit, names: data.names }));
    const isLost = before && before.visit !== data.visit && Object.keys(before.names).length;
    if (isLost) setTriggerValue("lost", before.names);
  } catch {
    // A browser may forbid storage. The page then only says that it needs a file.
  }
}
