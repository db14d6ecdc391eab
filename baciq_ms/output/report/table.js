// The table: searching, sorting and paging.

const PAGE_ROWS = 15;

// `first` is the direction of the first click: 1 for rising.
const HEADINGS = [
  { key: "name", title: NOUN[0].toUpperCase() + NOUN.slice(1), first: 1 },
  { key: "log2_ratio", title: "Ratio", first: -1 },
  { key: "log2_ratio_low", title: `${LEVEL} interval`, first: -1 },
  { key: "q_value", title: "q", first: 1 },
  { key: "n_spectra", title: "Spectra", first: -1 },
];
const FILTERS = {
  all: () => true,
  changed: (row) => callOf(row) !== 0,
  up: (row) => callOf(row) > 0,
  down: (row) => callOf(row) < 0,
};
const table = { key: "q_value", direction: 1, page: 0, order: [], searched: null };

function sortRows() {
  const rows = [...view.common.key.keys()];
  const { direction, key } = table;
  if (key === "name") {
    const names = rows.map((row) => namesOf(row).name);
    const { compare } = new Intl.Collator("en", { numeric: true });
    table.order = rows.sort((i, j) => direction * compare(names[i], names[j]));
  } else {
    const [values, p] = [view.columns[key], view.columns.p_value];
    // Rows without an estimate come last, whichever way the others go.
    table.order = rows
      .filter((row) => !Number.isNaN(values[row]))
      .sort((i, j) => direction * (values[i] - values[j] || p[i] - p[j]))
      .concat(rows.filter((row) => Number.isNaN(values[row])));
  }
  for (const [index, cell] of [...byId("table").tHead.rows[0].cells].entries()) {
    if (HEADINGS[index].key !== key) cell.removeAttribute("aria-sort");
    else cell.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  }
}

function filterRows() {
  const terms = byId("search").value.toLowerCase().split(",").map((term) => term.trim());
  const wanted = terms.filter(Boolean);
  view.rows = table.order.filter(FILTERS[byId("filter").value]);
  if (wanted.length) {
    table.searched ??= view.common.key.map((_, row) =>
      [...Object.values(namesOf(row)), view.common.peptide?.[row]].join("\n").toLowerCase());
    view.rows = view.rows.filter((row) => wanted.some((term) => table.searched[row].includes(term)));
  }
  table.page = 0;
}

function rowElement(row) {
  const { log2_ratio, log2_ratio_low, log2_ratio_high, q_value, n_spectra } = view.columns;
  const { name, others, description } = namesOf(row);
  const note = view.columns.notes[view.columns.note[row]];
  const button = html(
    "button", { type: "button", tabindex: -1, title: [name, others, description].join(" ") },
    html("b", {}, name), " ", html("span", { class: "quiet" }, `${others} ${description}`),
  );
  const cells = Number.isNaN(log2_ratio[row])
    ? [html("td", { colspan: 3, class: "quiet" }, note)]
    : [
      numberCell(ratioText(log2_ratio[row]), ["down", "", "up"][callOf(row) + 1]),
      numberCell([
        `${ratioText(log2_ratio_low[row])} – ${ratioText(log2_ratio_high[row])}`,
        note && html("abbr", { title: note }, "*"),
      ]),
      numberCell(probabilityText(q_value[row])),
    ];
  const spectra = numberCell(whole(n_spectra[row]));
  return html("tr", { "data-row": row }, html("td", {}, button), cells, spectra);
}

function drawTable() {
  const start = table.page * PAGE_ROWS;
  const rows = view.rows.slice(start, start + PAGE_ROWS);
  byId("table").tBodies[0].replaceChildren(...rows.map(rowElement));
  byId("count").textContent = rows.length
    ? `${whole(start + 1)}–${whole(start + rows.length)} of ${whole(view.rows.length)}`
    : `No ${NOUN} matches.`;
  byId("previous").disabled = start === 0;
  byId("next").disabled = start + PAGE_ROWS >= view.rows.length;
  markRow();
}

// The table is one stop for the Tab key: its selected row, or else its first.
function markRow() {
  const rows = [...byId("table").tBodies[0].rows];
  const selected = rows.find((element) => +element.dataset.row === view.selected);
  for (const element of rows) {
    const button = element.querySelector("button");
    element.classList.toggle("selected", element === selected);
    button.setAttribute("aria-current", element === selected);
    button.tabIndex = element === (selected ?? rows[0]) ? 0 : -1;
  }
}

function turnToSelected() {
  const page = Math.floor(view.rows.indexOf(view.selected) / PAGE_ROWS);
  if (page < 0 || page === table.page) return markRow();
  table.page = page;
  drawTable();
}

function focusRow(position, select) {
  if (!view.rows.length) return;
  select(view.rows[Math.max(0, Math.min(position, view.rows.length - 1))]);
  byId("table").querySelector(".selected button").focus();
}

// A name that was typed in full goes before rows that merely contain it.
function bestMatch() {
  const typed = byId("search").value.trim().toLowerCase();
  const { key, gene } = view.common;
  const exact = (row) => [key[row], gene?.[row]].some((name) => name?.toLowerCase() === typed);
  return Math.max(0, typed ? view.rows.findIndex(exact) : 0);
}

function connectTable(select, refresh) {
  const cells = HEADINGS.map(({ key, title, first }, index) => {
    const cell = html(
      "th", { scope: "col", class: index ? "number" : "" }, html("button", { type: "button" }, title));
    cell.addEventListener("click", () => {
      Object.assign(table, { key, direction: key === table.key ? -table.direction : first });
      sortRows();
      filterRows();
      drawTable();
    });
    return cell;
  });
  byId("table").tHead.append(html("tr", {}, cells));

  const body = byId("table").tBodies[0];
  body.addEventListener("click", (event) => {
    const element = event.target.closest("tr");
    if (!element) return;
    focusRow(view.rows.indexOf(+element.dataset.row), select);
    // In a narrow window the detail lies below the table.
    if (getComputedStyle(byId("detail")).position === "static") byId("detail").scrollIntoView();
  });
  body.addEventListener("keydown", (event) => {
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -PAGE_ROWS, PageDown: PAGE_ROWS };
    const step = { ...steps, Home: -Infinity, End: Infinity }[event.key];
    if (!step) return;
    event.preventDefault();
    focusRow(view.rows.indexOf(+event.target.closest("tr").dataset.row) + step, select);
  });
  for (const [id, step] of [["previous", -1], ["next", 1]]) {
    byId(id).addEventListener("click", () => {
      table.page += step;
      drawTable();
    });
  }

  byId("filter").addEventListener("change", refresh);
  byId("search").addEventListener("input", refresh);
  byId("search").addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== "ArrowDown") return;
    event.preventDefault();
    focusRow(bestMatch(), select);
  });
  // A column of names from a spreadsheet would otherwise become one long name.
  byId("search").addEventListener("paste", (event) => {
    const names = event.clipboardData.getData("text").trim().split(/\s*[\n\t]\s*/);
    if (names.length < 2) return;
    event.preventDefault();
    event.target.value = names.join(", ");
    refresh();
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === byId("search")) return;
    event.preventDefault();
    byId("search").select();
  });
}
