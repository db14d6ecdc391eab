// One protein over the time or dose of the design.

// The estimates of each step that has a comparison against the reference.
async function unpackCourse() {
  const ends = ({ log2_ratio, log2_ratio_low, log2_ratio_high }) => ({ log2_ratio, log2_ratio_low, log2_ratio_high });
  const steps = DATA.course?.steps ?? [];
  return Promise.all(steps.map(({ comparison }) => comparison !== null && unpackAll(ends(DATA.columns[comparison]))));
}

// The samples of a condition, as {value, margin, channel}.
function samplesOf(row, condition) {
  const { level_slot, level, level_log_margin } = view.common;
  if (!level_slot || level_slot[row] < 0) return [];
  return DATA.channels
    .map((channel, index) => ({ channel, cell: level_slot[row] * DATA.channels.length + index }))
    .filter(({ channel, cell }) => channel.role === "sample" && channel.condition === condition && !Number.isNaN(level[cell]))
    .map(({ channel, cell }) => ({ channel, value: level[cell], margin: Math.exp(level_log_margin[cell]) }));
}

function courseParts(row, width) {
  if (!DATA.course) return [];
  const { name, reference, joined } = DATA.course;
  const references = samplesOf(row, reference).map(({ value }) => value);
  const zero = running(references).at(-1) / references.length;
  const steps = DATA.course.steps.map((step, i) => {
    const [middle, low, high] = ["", "_low", "_high"].map((end) => view.course[i][`log2_ratio${end}`]?.[row] ?? NaN);
    const samples = samplesOf(row, step.condition).map((each) => ({ ...each, value: each.value - zero }));
    return { ...step, middle, low, high, samples: samples.filter(({ value }) => !Number.isNaN(value)) };
  });
  const estimated = steps.filter(({ middle }) => !Number.isNaN(middle));
  const reach = ({ value, margin }) => (estimated.length ? [value] : [value - margin, value + margin]);
  const values = steps.flatMap(({ low, high, samples }) => [low, high, ...samples.flatMap(reach)]);
  if (!values.some(Number.isFinite)) return [];
  const [x, y] = [linearScale([-0.06, 1.06], [68, width - 14]), linearScale(extent([0, ...values], 0.08), [150, 8], 34)];
  x.ticks = [];
  for (const { place, value } of steps) {
    if (x.ticks.every(([other]) => x(place) - x(other) > 20)) x.ticks.push([place, String(+value.toPrecision(4))]);
  }
  // Conditions with the same value stand side by side.
  const across = (step) => {
    const alike = steps.filter(({ value }) => value === step.value);
    return x(step.place) + 14 * (alike.indexOf(step) - (alike.length - 1) / 2);
  };
  const through = steps.filter((step) => estimated.includes(step) || step.condition === reference);
  return [
    html("h4", {}, `Over ${name}`),
    picture(
      width, 194, `The ratio to ${reference} over ${name}`,
      line(68, y(0), width - 14, y(0), "guide"), xAxis(x, 150, name), yAxis(y, 68, `log₂ to ${shortened(reference, 14)}`),
      joined && through.length > 1 && path(through.map((step) => [across(step), y(step.middle || 0)]), "curve"),
      steps.flatMap((step) => step.samples.flatMap(({ value, margin, channel }) => [
        !estimated.length && line(across(step), y(value - margin), across(step), y(value + margin), "whisker other"),
        withTip(dot(across(step) - (estimated.includes(step) ? 7 : 0), y(value), 3, "dot other"), `${channelName(channel)}\n${decimals(value)}`),
      ])),
      estimated.flatMap((step) => [
        line(across(step), y(step.low), across(step), y(step.high), "whisker step"),
        withTip(dot(across(step), y(step.middle), 4.2), `${step.condition}\n${decimals(step.middle)} (${decimals(step.low)} to ${decimals(step.high)})`),
      ]),
    ),
    quiet(estimated.length
      ? `Blue: the estimates against ${reference}, with their ${LEVEL} intervals. Grey: the samples, uncorrected.`
      : `The samples, uncorrected, with ${LEVEL} intervals of the measurement alone.`),
  ];
}
