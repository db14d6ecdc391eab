// Scales, axes and marks in SVG.

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// The least and the greatest of the finite values, moved apart by a share of their distance.
function extent(values, padding = 0) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  const margin = high > low ? padding * (high - low) : 0.5;
  return [low - margin, high + margin];
}

// A function from values to pixels, with its `range` and its `ticks` as [value, label].
function linearScale([low, high], range, spacing = 70) {
  const scale = (value) => range[0] + ((value - low) / (high - low)) * (range[1] - range[0]);
  const rough = ((high - low) * spacing) / Math.abs(range[1] - range[0]);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= 0.75 * rough);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) {
    ticks.push([i * step, String(+(i * step).toPrecision(10)).replace("-", "−")]);
  }
  return Object.assign(scale, { range, ticks });
}

function logScale([low, high], range, spacing = 76) {
  const [first, last] = [Math.log10(low), Math.log10(high)];
  const linear = linearScale([first, last], range);
  const perDecade = Math.abs(range[1] - range[0]) / (last - first);
  const ticks = [];
  for (let power = Math.floor(first); power <= last; power++) {
    if (power % Math.ceil(spacing / perDecade)) continue;
    for (const digit of perDecade > 2.5 * spacing ? [1, 2, 5] : [1]) {
      const value = Number(`${digit}e${power}`);
      const plain = power < 0 ? String(value) : whole(value);
      const label = power > 5 || power < -3 ? `${digit}e${power}` : plain;
      if (value >= low && value <= high) ticks.push([value, label]);
    }
  }
  return Object.assign((value) => linear(Math.log10(value)), { range, ticks });
}

// The width inside an element's padding, in pixels.
function widthOf(parent) {
  const style = getComputedStyle(parent);
  const padding = parseFloat(style.paddingLeft) + parseFloat(style.paddingRight);
  return Math.max(260, parent.clientWidth - padding);
}

const picture = (width, height, label, ...marks) =>
  svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, ...marks);
const line = (x1, y1, x2, y2, kind) => svg("line", { x1, y1, x2, y2, class: kind });
const dot = (cx, cy, r, kind = "dot") => svg("circle", { cx, cy, r, class: kind });
const path = (points, kind) => svg("path", { d: `M${points.join("L")}`, class: kind });
const label = (x, y, text, anchor = "middle", kind = "") =>
  svg("text", { x, y, "text-anchor": anchor, dy: "0.35em", class: kind }, text);

// `side` is 1 for an axis with its labels below, and -1 for above.
function xAxis(scale, y, title, side = 1) {
  const [left, right] = scale.range;
  return svg(
    "g", {},
    line(left, y, right, y, "axis"),
    scale.ticks.map(([value]) => line(scale(value), y, scale(value), y + 4 * side, "axis")),
    scale.ticks.map(([value, text]) => label(scale(value), y + 14 * side, text)),
    label((left + right) / 2, y + 32 * side, title, "middle", "title"),
  );
}

function yTitle(y, title) {
  const text = label(0, 0, title, "middle", "title");
  text.setAttribute("transform", `translate(9 ${y}) rotate(-90)`);
  return text;
}

function yAxis(scale, x, title) {
  const [bottom, top] = scale.range;
  return svg(
    "g", {},
    line(x, bottom, x, top, "axis"),
    scale.ticks.map(([value]) => line(x - 4, scale(value), x, scale(value), "axis")),
    scale.ticks.map(([value, text]) => label(x - 7, scale(value), text, "end")),
    yTitle((bottom + top) / 2, title),
  );
}

// Entries are [text, the class of its line].
function legend(x, y, entries) {
  return entries.flatMap(([text, kind], i) => [
    line(x, y + 17 * i, x + 20, y + 17 * i, kind),
    label(x + 26, y + 17 * i, text, "start"),
  ]);
}
