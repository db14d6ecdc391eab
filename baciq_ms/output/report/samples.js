// The cards on the samples: principal components, correlation, the changed proteins and bridges.

const COLOURS = 7; // classes c0 to c6 in page.css
const MOST_IN_HEAT_MAP = 40;
const SHADES = 8; // on either side of 0

const groupOf = (channel) => (channel.role === "bridge" ? "bridge" : channel.condition);

function channelName({ sample, channel, plex }) {
  const place = DATA.plexes.length > 1 ? `${channel} of ${DATA.plexes[plex]}` : channel;
  return sample.endsWith(channel) ? place : `${sample} (${place})`;
}

// The channels in use, those of a condition together.
function groupedChannels() {
  const used = [...DATA.channels.keys()].filter((i) => ["sample", "bridge"].includes(DATA.channels[i].role));
  const groups = [...new Set(used.map((i) => groupOf(DATA.channels[i])))];
  const group = (i) => groups.indexOf(groupOf(DATA.channels[i]));
  return { groups, group, order: used.sort((i, j) => group(i) - group(j)) };
}

function noLevels() {
  return html("p", {}, view.common.level
    ? `Not drawn. That needs three samples, and ten ${NOUN}s that all of them have.`
    : "Not drawn, since only the named channels were compared. Give a --design.");
}

function drawComponents() {
  const title = "Do replicates lie together?";
  if (!DATA.similarity) return fillCard("components", title, noLevels());
  const { channels, proteins, scores, explained } = DATA.similarity;
  const { groups, group } = groupedChannels();
  const width = widthOf(byId("components"));
  const drawn = [...new Set(channels.map(group))];
  const replicated = drawn.length < channels.length;
  const [left, right, top, bottom] = [56, width - (replicated ? 130 : 30), 10, 276];
  // One unit is equally long on both axes, so that distances can be compared.
  const spans = [0, 1].map((axis) => extent(scores.map((score) => score[axis]), 0.12));
  const pixels = [right - left, bottom - top];
  const unit = Math.max(...spans.map(([low, high], axis) => (high - low) / pixels[axis]));
  const [x, y] = [[left, right], [bottom, top]].map((range, axis) => {
    const [middle, half] = [(spans[axis][0] + spans[axis][1]) / 2, (unit * pixels[axis]) / 2];
    return linearScale([middle - half, middle + half], range, axis ? 50 : 70);
  });
  const named = [];
  const inFront = (i) => Boolean(DATA.channels[channels[i]].problem);
  const marks = [...channels.keys()].sort((i, j) => inFront(i) - inFront(j)).flatMap((i) => {
    const index = channels[i];
    const [channel, px, py] = [DATA.channels[index], x(scores[i][0]), y(scores[i][1])];
    const free = named.every(([u, v]) => Math.abs(u - px) > 60 || Math.abs(v - py) > 13);
    const shown = channel.problem || (free && (!replicated || drawn.length > COLOURS));
    if (shown) named.push([px, py]);
    return [
      withTip(dot(px, py, 5.5, `dot c${replicated ? group(index) % COLOURS : 0}`), `${channelName(channel)}\n${groupOf(channel)}`),
      channel.problem && dot(px, py, 9, "ring"),
      shown && label(px, py - 16, shortened(channel.sample, 16), "middle", channel.problem ? "name" : ""),
    ];
  });
  const key = drawn.slice(0, replicated ? 14 : 0).flatMap((each, i) => [
    dot(right + 20, 16 + 18 * i, 5, `dot c${each % COLOURS}`),
    label(right + 30, 16 + 18 * i, shortened(groups[each], 15), "start"),
  ]);
  fillCard(
    "components", title,
    quiet(`Principal components of the ${whole(proteins)} best-measured ${NOUN}s that all samples have. `,
      DATA.channels.some((channel) => channel.problem) && "A ring marks a sample that a warning names."),
    picture(
      width, bottom + 44, "The samples by their first two principal components",
      xAxis(x, bottom, `Component 1 (${percent(explained[0])} of the variance)`),
      yAxis(y, left, `Component 2 (${percent(explained[1])})`), marks, key,
    ),
  );
}

// White at 0, and the colours of lower and higher at -1 and 1.
function shade(share) {
  const end = share < 0 ? [0, 114, 178] : [213, 94, 0];
  return `rgb(${end.map((part) => Math.round(255 + Math.abs(share) * (part - 255)))})`;
}

// Channels stand side by side in the given `order`, and `valueAt(row, channel)` fills their cells.
// All cells of one shade are one path, which stays quick with hundreds of samples.
function heatMap({ parent, names, order, valueAt, reach, rowHeight, description, unit, onPick }) {
  const width = widthOf(parent);
  const { group } = groupedChannels();
  const [left, top, right] = [104, 12, width - 62];
  const [cellWidth, bottom] = [(right - left) / order.length, top + rowHeight * names.length];
  const outlines = new Map();
  for (const row of names.keys()) {
    for (const [column, channel] of order.entries()) {
      const step = Math.round(SHADES * Math.max(-1, Math.min(1, valueAt(row, channel) / reach)));
      const fill = Number.isNaN(step) ? "#c9ced4" : shade(step / SHADES);
      const cell = `M${left + column * cellWidth} ${top + row * rowHeight}h${cellWidth}v${rowHeight}h${-cellWidth}z`;
      outlines.set(fill, (outlines.get(fill) ?? "") + cell);
    }
  }
  const samples = order.map((channel) => shortened(DATA.channels[channel].sample, 16));
  const replicated = new Set(order.map(group)).size < order.length;
  const columns = order.flatMap((channel, i) => {
    const name = label(0, 0, samples[i], "end", DATA.channels[channel].problem ? "name" : "");
    name.setAttribute("transform", `translate(${left + (i + 0.5) * cellWidth} ${bottom + 8}) rotate(-50)`);
    const band = { x: left + i * cellWidth, y: 2, width: cellWidth, height: 7, class: `c${group(channel) % COLOURS}` };
    return [replicated && svg("rect", band), i % Math.ceil(14 / cellWidth) ? null : name];
  });
  const scale = Array.from({ length: 2 * SHADES + 1 }, (_, i) =>
    svg("rect", { x: right + 12, y: top + 5 * i, width: 10, height: 5, fill: shade(1 - i / SHADES) }));
  const cells = svg("g", { class: "cells" }, [...outlines].map(([fill, d]) => svg("path", { d, fill })));
  const under = (event) => {
    const box = cells.getBoundingClientRect();
    const at = (share, count) => Math.max(0, Math.min(count - 1, Math.floor(share * count)));
    return [at((event.clientY - box.top) / box.height, names.length), order[at((event.clientX - box.left) / box.width, order.length)]];
  };
  cells.addEventListener("pointermove", (event) => {
    const [row, channel] = under(event);
    const value = valueAt(row, channel);
    showTip(event, `${names[row]}\n${channelName(DATA.channels[channel])}\n${Number.isNaN(value) ? "not measured" : `${unit} ${decimals(value)}`}`);
  });
  cells.addEventListener("pointerleave", () => showTip());
  cells.addEventListener("click", (event) => onPick?.(under(event)[0]));
  const below = 20 + 5.4 * Math.max(...samples.map((name) => name.length));
  return picture(
    width, Math.max(bottom + below, 104), description, cells, columns, scale,
    [reach, 0, -reach].map((value, i) => label(right + 26, top + 2 + 40 * i, String(value).replace("-", "−"), "start")),
    names.map((name, row) => (row % Math.ceil(12 / rowHeight) ? null : label(left - 6, top + (row + 0.5) * rowHeight, shortened(name, 14), "end"))),
  );
}

function drawCorrelation() {
  const title = "Correlation of the samples";
  if (!DATA.similarity) return fillCard("correlation", title, noLevels());
  const place = new Map(DATA.similarity.channels.map((channel, i) => [channel, i]));
  const order = groupedChannels().order.filter((channel) => place.has(channel));
  fillCard(
    "correlation", title,
    quiet(`Of each ${NOUN}'s level against its mean, so samples that differ correlate negatively. `,
      "Replicates should form orange blocks, unless little changes."),
    heatMap({
      parent: byId("correlation"), names: order.map((i) => DATA.channels[i].sample), order,
      valueAt: (row, channel) => view.common.correlation[place.get(order[row]) * place.size + place.get(channel)],
      reach: 1, rowHeight: 250 / order.length, description: title, unit: "r",
    }),
  );
}

function drawChanged() {
  const { level, level_slot } = view.common;
  const { q_value, p_value, log2_ratio } = view.columns;
  const title = inComparison(`The changed ${NOUN}s`);
  if (!level) return fillCard("changed", title, noLevels());
  const called = [...q_value.keys()].filter((row) => callOf(row));
  const rows = called
    .filter((row) => level_slot[row] >= 0)
    .sort((i, j) => q_value[i] - q_value[j] || p_value[i] - p_value[j])
    .slice(0, MOST_IN_HEAT_MAP)
    .sort((i, j) => log2_ratio[j] - log2_ratio[i]);
  if (!rows.length) return fillCard("changed", title, html("p", {}, `None has q < ${DATA.called_below}.`));
  const { order } = groupedChannels();
  const centred = rows.map((row) => {
    const own = level.subarray(level_slot[row] * DATA.channels.length, (level_slot[row] + 1) * DATA.channels.length);
    const known = own.filter(Number.isFinite);
    const mean = running(known).at(-1) / known.length;
    return own.map((value) => value - mean);
  });
  const sizes = centred.flatMap((each) => [...each.filter(Number.isFinite).map(Math.abs)]).sort((a, b) => a - b);
  const large = sizes[Math.floor(0.95 * sizes.length)];
  fillCard(
    "changed", title,
    quiet(rows.length < called.length && `The ${rows.length} surest of ${whole(called.length)}. `,
      `The log₂ level against the ${NOUN}'s mean, uncorrected. Click a row to see it above.`),
    heatMap({
      parent: byId("changed"), names: rows.map((row) => namesOf(row).name), order,
      valueAt: (row, channel) => centred[row][channel], reach: Math.max(0.5, Math.ceil(2 * large) / 2),
      rowHeight: 13, description: "The changed ones in each sample", unit: "log₂",
      onPick: (row) => {
        select(rows[row]);
        byId("proteins").scrollIntoView();
      },
    }),
  );
}

function drawBridges() {
  const scatterOf = (role) => DATA.channels.filter((each) => each.role === role && each.scatter !== null);
  byId("bridges").hidden = !DATA.channels.some((channel) => channel.role === "bridge");
  const [title, bridges] = ["Do the bridges agree?", scatterOf("bridge")];
  if (!bridges.length) {
    return fillCard("bridges", title, html("p", {},
      "Not checked. That needs two bridges in a plex, or plexes that also share a condition, ",
      `and 30 ${NOUN}s that all plexes have.`));
  }
  const samples = scatterOf("sample").map((each) => each.scatter).sort((a, b) => a - b);
  const rows = bridges.map((each) => [channelName(each), each.scatter, false]);
  if (samples.length) rows.push(["The median sample, about its replicates", samples[samples.length >> 1], true]);
  const longest = Math.max(...rows.map(([, scatter]) => scatter));
  fillCard(
    "bridges", title,
    quiet("How far each bridge lies from the others, once the plexes are aligned. They hold one pool, ",
      "so they should scatter no more than samples do."),
    smallTable(["Bridge", "", "SD in log₂#"], rows.map(([name, scatter, faint]) =>
      [html("td", {}, name), barCell(scatter / longest, faint), numberCell(scatter.toFixed(2))])),
  );
}

function drawSamples() {
  drawComponents();
  drawCorrelation();
  drawChanged();
  drawBridges();
}
