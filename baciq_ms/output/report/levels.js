// One protein's level in each sample, and its joint profile over the conditions.

const MOST_WHISKERS = 80;

// Lay out groups of {value, low, high, kind, tip} side by side, each under its name.
function groupedChart(groups, width, title, description) {
  const points = [...groups.values()].flat();
  const whiskers = points.length <= MOST_WHISKERS;
  const names = [...groups.keys()].map((name) => shortened(name, 16));
  const slot = (width - 82) / (points.length + 0.6 * groups.size);
  const sizes = [...groups.values()].map((group) => slot * (group.length + 0.6));
  const slanted = names.some((name, i) => 7 * name.length > sizes[i]);
  const below = slanted ? 16 + 5.4 * Math.max(...names.map((name) => name.length)) : 24;
  const values = points.flatMap((each) => (whiskers ? [each.low, each.high] : each.value));
  const y = linearScale(extent([0, ...values], 0.08), [150, 8], 34);
  const ends = running(sizes);
  const marks = [...groups.values()].flatMap((group, i) => {
    const left = 68 + ends[i] - sizes[i];
    const name = label(0, 0, names[i], slanted ? "end" : "middle");
    const turn = slanted ? " rotate(-50)" : "";
    name.setAttribute("transform", `translate(${left + sizes[i] / 2} ${slanted ? 158 : 163})${turn}`);
    return [
      i % 2 ? null : svg("rect", { x: left, y: 8, width: sizes[i], height: 142, class: "stripe" }),
      i % Math.ceil(13 / sizes[i]) ? null : name,
      ...group.flatMap(({ value, low, high, kind, tip }, k) => {
        const x = left + slot * (k + 0.8);
        return [
          whiskers ? line(x, y(low), x, y(high), `whisker ${kind}`) : null,
          withTip(dot(x, y(value), whiskers ? 3.8 : 2.4, `dot ${kind}`), tip),
        ];
      }),
    ];
  });
  return picture(
    width, 150 + below, description,
    marks, line(68, y(0), width - 14, y(0), "guide"), yAxis(y, 68, title),
  );
}

function levelParts(row, width) {
  const { level_slot, level, level_log_margin } = view.common;
  if (!level_slot || level_slot[row] < 0) return [];
  const groups = new Map();
  for (const [index, channel] of DATA.channels.entries()) {
    const cell = level_slot[row] * DATA.channels.length + index;
    const [value, margin] = [level[cell], Math.exp(level_log_margin[cell])];
    if (Number.isNaN(value)) continue;
    const side = ["b", "a"].find((each) => view.comparison[each].includes(index));
    const plex = DATA.plexes.length > 1 ? ` of ${DATA.plexes[channel.plex]}` : "";
    const name = groupOf(channel);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name).push({
      value, low: value - margin, high: value + margin, kind: side ?? "other",
      tip: `${channel.sample} (${channel.channel}${plex})\n${decimals(value)} ± ${decimals(margin)}`,
    });
  }
  if (!groups.size) return [];
  const bridged = DATA.channels.some((channel) => channel.role === "bridge");
  const lines = [...groups.values()].flat().length <= MOST_WHISKERS;
  return [
    html("h4", {}, "Level in each sample"),
    groupedChart(groups, width, "log₂ level", "The level in each sample, by condition"),
    quiet(
      `Against the ${bridged ? "bridge" : "mean"} of the sample's plex, and uncorrected.`,
      lines && ` Lines are ${LEVEL} intervals of the measurement alone.`,
    ),
  ];
}

function profileParts(row, width) {
  const column = (name) => view.common[`profile_${name}`];
  const rows = [...(column("row")?.keys() ?? [])].filter((i) => column("row")[i] === row);
  if (!rows.length) return [];
  const groups = new Map(rows.filter((i) => !Number.isNaN(column("fraction")[i])).map((i) => {
    const [value, low, high] = ["", "_low", "_high"].map((end) => column(`fraction${end}`)[i]);
    const [name, ends] = [column("condition")[i], [low, high].map((end) => percent(end, 1))];
    const tip = `${name}\n${percent(value, 1)} (${ends.join(" to ")})`;
    return [name, [{ value, low, high, kind: "b", tip }]];
  }));
  const notes = [...new Set(rows.map((i) => column("note")[i]))].filter(Boolean);
  return [
    html("h4", {}, "Joint profile"),
    notes.length ? html("p", { class: "caution" }, `Note: ${notes.join("; ")}.`) : null,
    groups.size ? groupedChart(groups, width, "Share", "The share of each condition") : null,
    quiet(`Shares sum to 1. Their ${LEVEL} intervals leave out the variation between samples.`),
  ];
}
