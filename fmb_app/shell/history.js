// Streamlit empties the query on a page change, and the app then writes it again. That would
// leave two entries in the browser's history, and Back would stop at a view that nobody saw.
if (!window.fmbKeepsQuery) {
  window.fmbKeepsQuery = true;
  const pushState = history.pushState.bind(history);
  history.pushState = (state, title, address) => {
    const url = new URL(address, location.href);
    if (url.pathname !== location.pathname) url.search ||= location.search;
    pushState(state, title, url);
  };
}
