// Keeps the names of this tab's uploads in the browser, so that no link has to hold them.
export default function ({ data, setTriggerValue }) {
  try {
    const before = JSON.parse(sessionStorage.getItem("fmb-uploads"));
    sessionStorage.setItem("fmb-uploads", JSON.stringify(data));
    const isLost = before && before.visit !== data.visit && Object.keys(before.names).length;
    if (isLost) setTriggerValue("lost", before.names);
  } catch {
    // A browser may forbid storage. The page then only says that it needs a file.
  }
}
