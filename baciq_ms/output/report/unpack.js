// Reading back what packing.py wrote.

const DATA = JSON.parse(document.getElementById("data").textContent);

async function inflated(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

async function unpack(packed) {
  const bytes = await inflated(packed.bytes);
  if (packed.as === "text") return JSON.parse(new TextDecoder().decode(bytes));
  const values = new Float64Array(bytes.length / packed.width);
  for (let i = 0; i < values.length; i++) {
    let code = 0;
    for (let k = packed.width - 1; k >= 0; k--) code = code * 256 + bytes[k * values.length + i];
    values[i] = code === 0 ? NaN : (code % 2 ? (code - 1) / 2 : -code / 2) * packed.step;
  }
  if (packed.as !== "probabilities") return values;
  return values.map((code) => Number(`${code % 1000}e-${Math.floor(code / 1000) + 2}`));
}

async function unpackAll(columns) {
  const entries = Object.entries(columns).map(async ([name, each]) => [name, await unpack(each)]);
  return Object.fromEntries(await Promise.all(entries));
}

// Sums up to and including each value.
function running(values) {
  let sum = 0;
  return values.map((value) => (sum += value));
}

// What the page shows now. `common` holds the columns that all comparisons share, `columns` and
// `comparison` the chosen one; `rows` are those that the search and the filter leave, in order.
const view = { common: null, columns: null, comparison: null, course: [], rows: [], selected: 0 };

// 1 for a row that is called higher, -1 for lower, else 0.
function callOf(row) {
  const { q_value, log2_ratio, p_up } = view.columns;
  if (!(q_value[row] < DATA.called_below)) return 0;
  return Math.sign(log2_ratio[row]) || Math.sign(p_up[row] - 0.5);
}
