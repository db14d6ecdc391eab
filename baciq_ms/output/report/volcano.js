// The volcano plot. Its points are on a canvas, which stays quick with a hundred thousand of them.

const VOLCANO_HEIGHT = 290;
const volcano = { x: null, y: null, ring: null, width: 0 };

const heightOf = (row) => -Math.log10(view.columns.p_value[row]);
const placeOf = (row) => [volcano.x(view.columns.log2_ratio[row]), volcano.y(heightOf(row))];

function drawVolcano() {
  const parent = byId("volcano");
  const { log2_ratio } = view.columns;
  const rows = [...log2_ratio.keys()].filter((row) => !Number.isNaN(log2_ratio[row]));
  const width = widthOf(parent);
  const reach = 1.08 * extent([0, 0.1, ...extent(log2_ratio).map(Math.abs)])[1];
  const top = 1.05 * extent([0, 2].concat(rows.map(heightOf)))[1];
  const x = linearScale([-reach, reach], [48, width - 10]);
  const y = linearScale([0, top], [VOLCANO_HEIGHT - 44, 26], 45);
  Object.assign(volcano, { x, y, width, ring: svg("g") });

  const [down, up] = [-1, 1].map((call) => rows.filter((row) => callOf(row) === call));
  const b = shortened(view.comparison.b_name, 22);
  parent.replaceChildren(
    pointsCanvas(rows),
    picture(
      width, VOLCANO_HEIGHT, `Volcano plot: ${up.length} higher and ${down.length} lower in ${b}`,
      xAxis(x, y(0), `log₂ (${ratioName(view.comparison, 22)})`),
      yAxis(y, x.range[0], "−log₁₀ p"),
      label(x(0), 9, `In colour: q < ${DATA.called_below}`),
      label(x.range[0], 9, `▼ ${whole(down.length)} lower`, "start", "down"),
      label(x.range[1], 9, `▲ ${whole(up.length)} higher`, "end", "up"),
      volcano.ring,
    ),
  );
  markSelected();
}

// Rows that the search or the filter leaves out fade.
function pointsCanvas(rows) {
  const density = window.devicePixelRatio || 1;
  const canvas = html("canvas", { width: volcano.width * density, height: VOLCANO_HEIGHT * density });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  const style = getComputedStyle(document.body);
  const colours = ["--down", "--grey", "--up"].map((name) => style.getPropertyValue(name));
  const listed = new Uint8Array(view.columns.log2_ratio.length);
  for (const row of view.rows) listed[row] = 1;
  for (const front of [0, 1]) {
    const radius = (front ? view.rows : rows).length > 1500 ? 1.9 : 2.9;
    pen.globalAlpha = front ? 0.7 : 0.2;
    for (const row of rows) {
      if (listed[row] !== front) continue;
      pen.fillStyle = colours[front ? callOf(row) + 1 : 1];
      pen.beginPath();
      pen.arc(...placeOf(row), radius, 0, 2 * Math.PI);
      pen.fill();
    }
  }
  return canvas;
}

function markSelected() {
  const [x, y] = placeOf(view.selected);
  if (Number.isNaN(x)) return volcano.ring.replaceChildren();
  const side = x > volcano.width - 150 ? -1 : 1;
  const name = shortened(namesOf(view.selected).name, 18);
  volcano.ring.replaceChildren(
    dot(x, y, 6, "ring"),
    label(x + 10 * side, y, name, side > 0 ? "start" : "end", "name"),
  );
}

// The listed row under the pointer, or null.
function rowAt(event) {
  const box = byId("volcano").getBoundingClientRect();
  const zoom = volcano.width / box.width;
  const [left, top] = [(event.clientX - box.left) * zoom, (event.clientY - box.top) * zoom];
  let [nearest, least] = [null, 12 ** 2];
  for (const row of view.rows) {
    const [x, y] = placeOf(row);
    const distance = (x - left) ** 2 + (y - top) ** 2;
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}

function connectVolcano(select) {
  const parent = byId("volcano");
  parent.addEventListener("pointermove", (event) => {
    const row = rowAt(event);
    parent.style.cursor = row === null ? "" : "pointer";
    if (row === null) return showTip();
    const { log2_ratio, q_value } = view.columns;
    const numbers = `ratio ${ratioText(log2_ratio[row])}, q = ${probabilityText(q_value[row])}`;
    showTip(event, `${shortened(namesOf(row).name, 60)}\n${numbers}`);
  });
  parent.addEventListener("pointerleave", () => showTip());
  parent.addEventListener("click", (event) => {
    const row = rowAt(event);
    if (row !== null) select(row);
  });
}
