// Spares the second request of a double click. The server does an operation once in any case.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  if (form.ariaBusy === "true") return event.preventDefault();
  form.ariaBusy = "true";
  // A download leaves the page in place, so the form must come back to life.
  setTimeout(() => (form.ariaBusy = "false"), 5000);
});

// A page that shows running work fetches itself until the work is over.
async function refresh() {
  const live = document.querySelector("[data-refresh]");
  if (!live) return;
  await new Promise((resume) => setTimeout(resume, live.dataset.refresh * 1000));
  try {
    const response = await fetch(location.href);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = page.querySelector("[data-refresh]");
    if (!fresh) return location.reload();
    live.replaceWith(fresh);
  } catch {
    // The server is out of reach for now: ask again.
  }
  refresh();
}
document.addEventListener("DOMContentLoaded", refresh);

// A list's columns of numbers stand to the right, heading and all.
document.addEventListener("DOMContentLoaded", () => {
  const rows = [...(document.getElementById("result_list")?.rows ?? [])];
  const isNumber = (cell) => cell.querySelector(":scope > .yk-number:first-child");
  const columns = new Set(rows.flatMap((row) => [...row.cells].filter(isNumber).map((cell) => cell.cellIndex)));
  for (const row of rows) for (const index of columns) row.cells[index]?.classList.add("yk-right");
});
