// Starting the page, and keeping its parts in step.

function select(row) {
  view.selected = row;
  turnToSelected();
  markSelected();
  drawDetail();
}

// After the search or the filter has changed.
function refresh() {
  filterRows();
  drawTable();
  drawVolcano();
  const match = view.rows[bestMatch()];
  if (match === undefined) return;
  view.selected = match;
  markRow();
  markSelected();
  drawDetail();
}

async function showComparison(index) {
  byId("comparison").selectedIndex = index;
  const columns = await unpackAll(DATA.columns[index]);
  if (byId("comparison").selectedIndex !== index) return; // another was chosen meanwhile
  const first = view.columns === null;
  Object.assign(view, { columns, comparison: DATA.comparisons[index] });
  sortRows();
  filterRows();
  if (first) view.selected = view.rows[0] ?? 0;
  drawTable();
  drawCharts();
  for (const [row, element] of document.querySelectorAll(".tallies tbody tr").entries()) {
    element.classList.toggle("selected", row === index);
  }
}

function drawCharts() {
  drawVolcano();
  drawDetail();
  drawSamples();
  drawQuality();
}

function connectComparisons() {
  const choice = byId("comparison");
  choice.append(...DATA.comparisons.map(({ name }) => html("option", {}, name)));
  choice.addEventListener("change", () => showComparison(choice.selectedIndex));
  byId("choice").hidden = DATA.comparisons.length === 1;
  for (const [index, cell] of document.querySelectorAll(".tallies td:first-child").entries()) {
    const button = html("button", { type: "button" }, cell.textContent);
    button.addEventListener("click", () => showComparison(index));
    cell.replaceChildren(button);
  }
}

async function copyMethods() {
  getSelection().selectAllChildren(byId("paragraph"));
  try {
    await navigator.clipboard.writeText(byId("paragraph").textContent);
    byId("copy").textContent = "Copied";
  } catch {
    byId("copy").textContent = "Selected: press Ctrl+C or ⌘C";
  }
}

async function start() {
  const common = await unpackAll(DATA.common);
  view.common = { ...common, ends: running(common.shown), sequence: running(common.sequence_steps) };
  view.course = await unpackCourse();
  document.body.classList.add("scripted");
  connectComparisons();
  connectTable(select, refresh);
  await showComparison(0);
  connectVolcano(select);
  byId("copy").addEventListener("click", copyMethods);
  window.addEventListener("resize", () => {
    if (widthOf(byId("volcano")) !== volcano.width) drawCharts();
  });
  document.body.classList.add("ready");
}

start().catch((error) => {
  byId("failure").hidden = false;
  byId("failure").textContent =
    `This browser could not draw the report (${error.message}). It needs Chrome, Edge, Firefox ` +
    "or Safari from 2023 or later. All the numbers are also in the .tsv files.";
  console.error(error);
});
