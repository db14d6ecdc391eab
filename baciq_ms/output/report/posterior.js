// One protein: its estimate in words, and its posterior over its spectra.

const fractionOf = (log2) => 1 / (1 + 2 ** -log2);

// [fraction, density] along the posterior, or nothing if it was left out of the file.
// With x(z) the quantile of ln(B/A) at the Normal score z, the density of x is phi(z) / x'(z).
function posteriorOf(row) {
  const { curve_gaps, curve_shift, log2_ratio } = view.columns;
  if (Number.isNaN(curve_shift[row])) return [];
  const [first, step] = [DATA.scores[0], DATA.scores[1] - DATA.scores[0]];
  const logGaps = running(DATA.scores.slice(1).map((_, k) => curve_gaps[k * log2_ratio.length + row]));
  const last = logGaps.length - 1;
  const parts = 12;
  const points = [];
  let start = (log2_ratio[row] + curve_shift[row]) * Math.LN2;
  for (const logGap of logGaps.slice(0, logGaps.length / 2)) start -= Math.exp(logGap);
  for (const [k, logGap] of logGaps.entries()) {
    // Within a gap, log x'(z) is the parabola whose means over this gap and its neighbours fit.
    const before = k > 0 ? logGaps[k - 1] : 2 * logGap - logGaps[1];
    const after = k < last ? logGaps[k + 1] : 2 * logGap - logGaps[last - 1];
    const [slope, bend] = [(after - before) / 2, (after + before) / 2 - logGap];
    const offsets = Array.from({ length: parts }, (_, i) => (i + 0.5) / parts - 0.5);
    const shape = offsets.map((t) => Math.exp(slope * t + bend * t * t));
    const unit = Math.exp(logGap) / running(shape).at(-1);
    for (const [i, t] of offsets.entries()) {
      const [z, width] = [first + step * (k + 0.5 + t), unit * shape[i]];
      const fraction = fractionOf((start + width / 2) / Math.LN2);
      const density = (Math.exp(-z * z / 2) * step) / parts / Math.sqrt(2 * Math.PI) / width;
      points.push([fraction, density / Math.max(fraction * (1 - fraction), 1e-300)]);
      start += width;
    }
  }
  return points;
}

function spectraOf(row) {
  const { shown, ends, sequences, sequence } = view.common;
  const { spectrum_fraction, spectrum_log_ions, spectrum_outlier } = view.columns;
  return Array.from({ length: shown[row] }, (_, i) => ends[row] - shown[row] + i)
    .map((i) => ({
      fraction: spectrum_fraction[i],
      ions: Math.exp(spectrum_log_ions[i]),
      peptide: sequences[sequence[i]],
      outlier: spectrum_outlier[i] === 1,
    }))
    .filter(({ fraction, ions }) => Number.isFinite(fraction + ions));
}

// Round ratios along an axis of fractions, the roundest first, as far as their labels have room.
function ratioScale(x) {
  const ratios = [1, 2, 10, 4, 3, 1.5, 1.2, 1.1, 100, 1.05, 1.02, 1.01];
  const inverse = { 3: 0.3, 1.5: 0.7, 1.2: 0.8, 1.1: 0.9, 1.05: 0.95, 1.02: 0.98, 1.01: 0.99 };
  const ticks = [];
  for (const ratio of ratios.flatMap((each) => [each, inverse[each] ?? 1 / each])) {
    const at = x(ratio / (1 + ratio));
    const crowded = ticks.some(([fraction]) => Math.abs(x(fraction) - at) < 36);
    if (at >= x.range[0] && at <= x.range[1] && !crowded) ticks.push([ratio / (1 + ratio), `${ratio}`]);
  }
  return Object.assign((value) => x(value), { range: x.range, ticks });
}

function curveMarks(curve, x, [low, high], [base, top]) {
  // With signal on one side only, the density has no bound at 0 or 1.
  const rim = 0.002 * (curve.at(-1)[0] - curve[0][0]);
  const inner = curve.filter(([fraction]) => Math.min(fraction, 1 - fraction) >= rim);
  const peak = Math.max(...inner.map(([, density]) => density), 1e-300);
  const points = curve.map(([f, density]) => [x(f), base + (top - base) * Math.min(density / peak, 1)]);
  const at = (px) => {
    const next = points.findIndex(([each]) => each > px);
    if (next < 1) return [px, points.at(next)[1]];
    const [[x0, y0], [x1, y1]] = [points[next - 1], points[next]];
    return [px, y0 + ((y1 - y0) * (px - x0)) / (x1 - x0)];
  };
  const [left, right] = [x(low), x(high)];
  const inside = points.filter(([px]) => px > left && px < right);
  const outline = [[left, base], at(left), ...inside, at(right), [right, base]];
  return [path(outline, "area"), path(points, "curve")];
}

function posteriorChart(row, spectra, width) {
  const { log2_ratio, log2_ratio_low, log2_ratio_high } = view.columns;
  const [middle, low, high] = [log2_ratio, log2_ratio_low, log2_ratio_high].map((c) => fractionOf(c[row]));
  const curve = posteriorOf(row);
  const [height, top, base, bottom] = [330, 44, 132, 286];
  const fractions = spectra.map((each) => each.fraction).concat(curve.map(([f]) => f), 0.5, low, high);
  const x = linearScale(extent(fractions, 0.05), [68, width - 14]);
  // A program's impurity correction leaves values such as 1e-7, which would take up the axis.
  const drawn = (ions) => Math.max(ions, 1);
  const [least, most] = spectra.length ? extent(spectra.map((each) => Math.log(drawn(each.ions)))) : [0, 3];
  const y = logScale([Math.exp(least - 0.5), Math.exp(most + 0.5)], [bottom, base], 26);
  const b = shortened(view.comparison.b_name, 22);
  return picture(
    width, height, "The posterior, above the spectra placed by fraction and ions",
    line(x(0.5), top, x(0.5), bottom, "guide"),
    curve.length
      ? curveMarks(curve, x, [low, high], [base, top + 8])
      : path([[x(low), base - 20], [x(high), base - 20]], "curve"),
    line(x(middle), curve.length ? base : base - 28, x(middle), bottom, "whisker"),
    line(x.range[0], base, x.range[1], base, "axis"),
    xAxis(ratioScale(x), top, `Ratio ${ratioName(view.comparison, 22)}`, -1),
    xAxis(x, bottom, view.comparison.is_ratio ? `Fraction in ${b}` : "Ratio / (1 + ratio)"),
    yTitle((top + base) / 2, curve.length ? "Posterior" : "Interval"),
    spectra.length ? yAxis(y, x.range[0], "Ions in a spectrum") : null,
    spectra.map(({ fraction, ions, peptide, outlier }) => withTip(
      dot(x(fraction), y(drawn(ions)), spectra.length > 80 ? 2.6 : 4, outlier ? "dot outlier" : "dot"),
      [
        outlier ? `${peptide} (probably wrong)` : peptide,
        `fraction ${fraction.toFixed(3)}, about ${significant(+ions.toPrecision(2), 2)} ions`,
      ].join("\n").trim(),
    )),
  );
}

// Why the posterior is not where the spectra are, if it is a tenth or more away.
function correctionText(corrected, uncorrected, outliers) {
  if (!(Math.abs(corrected - uncorrected) > Math.log2(1.1))) return "";
  const beyond = Math.abs(corrected) > Math.abs(uncorrected);
  if (beyond && corrected * uncorrected > 0) {
    return "The posterior lies beyond the spectra because co-isolated background draws each of " +
      "them towards a ratio of 1. The model takes it out, and trusts the purest peptides most.";
  }
  if (outliers) return "The posterior differs from the uncorrected ratio, which counts the marked spectra too.";
  if (beyond) return "The posterior differs from the uncorrected ratio, since it weighs the peptides by their purity and agreement.";
  return `The posterior lies nearer to 1 than the spectra: most ${NOUN}s do not change, and these ` +
    "spectra are too few, weak or discordant to outweigh that.";
}

function definitionList(entries) {
  return html("dl", {}, entries.map(([name, value]) =>
    html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

function estimateParts(row, width) {
  const column = (name) => view.columns[name][row];
  const [middle, low, high] = ["log2_ratio", "log2_ratio_low", "log2_ratio_high"].map(column);
  const up = column("p_up");
  const spectra = spectraOf(row);
  const uncorrected = middle - view.columns.correction?.[row];
  const outliers = spectra.some((spectrum) => spectrum.outlier);
  const why = correctionText(middle, uncorrected, outliers);
  return [
    html(
      "p", { class: "answer" },
      `${ratioName(view.comparison, Infinity)} = `, html("strong", {}, ratioText(middle)),
      ` (${LEVEL} interval ${ratioText(low)} to ${ratioText(high)})`,
    ),
    definitionList([
      ["log₂ ratio", `${decimals(middle)} (${decimals(low)} to ${decimals(high)})`],
      ...(Number.isNaN(uncorrected) ? [] : [["Uncorrected ratio", ratioText(uncorrected)]]),
      ["P(higher)", up > 0.9995 ? "> 99.9%" : up < 0.0005 ? "< 0.1%" : percent(up, 1)],
      ["p", probabilityText(column("p_value"))],
      ["q", probabilityText(column("q_value"))],
    ]),
    view.columns.r_hat?.[row] > 0 && definitionList([
      ["Stan: R-hat", column("r_hat").toFixed(3)],
      ["Effective draws", whole(column("effective"))],
      ["Divergences", whole(column("divergences"))],
    ]),
    posteriorChart(row, spectra, width),
    quiet(
      counted(column("n_spectra"), "spectrum", "spectra"),
      ` of ${counted(column("n_peptides"), "peptide", "peptides")}`,
      spectra.length < column("n_spectra") && `, ${whole(spectra.length)} drawn`,
      ".",
      !Number.isNaN(column("curve_shift")) && ` The ${LEVEL} interval is shaded.`,
      outliers && " Open orange points are of a peptide that is probably wrong, and count for little.",
    ),
    why && quiet(why),
  ];
}

function drawDetail() {
  const [row, parent] = [view.selected, byId("detail")];
  const { name, others, description } = namesOf(row);
  const note = view.columns.notes[view.columns.note[row]];
  const estimated = !Number.isNaN(view.columns.log2_ratio[row]);
  const width = widthOf(parent);
  showTip();
  parent.replaceChildren();
  filled(parent, {}, [
    html("h3", {}, name, " ", html("span", { class: "quiet" }, others)),
    description && quiet(description),
    note && html("p", { class: "caution" }, `${estimated ? "Note" : "No estimate"}: ${note}.`),
    estimated ? estimateParts(row, width) : null,
    courseParts(row, width),
    levelParts(row, width),
    profileParts(row, width),
  ]);
}
