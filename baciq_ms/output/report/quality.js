// The cards by which a reader judges the run.

function fillCard(id, title, ...parts) {
  byId(id).replaceChildren();
  filled(byId(id), {}, [html("h3", {}, title), ...parts]);
}

const inComparison = (title) => (DATA.comparisons.length > 1 ? `${title} in ${view.comparison.name}` : title);

function barCell(share, faint) {
  const bar = html("div", { class: faint ? "bar faint" : "bar" });
  bar.style.width = percent(Math.min(share, 1), 1);
  return html("td", { class: "track" }, bar);
}

// A header that ends in # stands above numbers.
function smallTable(headers, rows) {
  const cells = headers.map((text) =>
    html("th", { scope: "col", class: text.endsWith("#") ? "number" : "" }, text.replace(/#$/, "")));
  const head = html("thead", {}, html("tr", {}, cells));
  const body = html("tbody", {}, rows.map((row) => html("tr", {}, row)));
  return html("div", { class: "scroll" }, html("table", {}, head, body));
}

function drawFilters() {
  const steps = [{ reason: "kept", count: DATA.kept }, ...DATA.removed];
  const total = running(steps.map((step) => step.count)).at(-1);
  fillCard(
    "filters", "What the filters removed",
    quiet(`Of ${whole(total)} spectra, each counted under the first rule that it failed.`),
    smallTable(["", "", "Spectra#", "Share#"], steps.map(({ reason, count }, removed) => [
      html("td", {}, removed ? reason : html("b", {}, reason)),
      barCell(count / total, removed),
      numberCell(whole(count)),
      numberCell(percent(count / total, 1)),
    ])),
  );
}

function drawLoading(plex = 0) {
  const channels = DATA.channels
    .map((channel, index) => ({ ...channel, divisor: view.comparison.loading[index] }))
    .filter((channel) => channel.plex === plex)
    // Where channels are named by sample, each plex would list those of all the others.
    .filter((channel) => !(channel.role === "empty" && channel.absent === 1));
  const used = (channel) => channel.role === "sample" || channel.role === "bridge";
  const longest = Math.max(1, ...channels.filter(used).map((channel) => channel.signal));
  const normalised = DATA.settings.normalize !== "none";
  const choice = html("select", { "aria-label": "Plex" }, DATA.plexes.map((name) => html("option", {}, name)));
  choice.selectedIndex = plex;
  choice.addEventListener("change", () => {
    drawLoading(choice.selectedIndex);
    byId("loading").querySelector("select").focus();
  });
  fillCard(
    "loading", "Loading and missing reporters",
    quiet(
      "Summed signal against the median sample; the share of spectra without the reporter; and the SD in log₂ about the replicates. ",
      normalised
        ? `The last column is what normalising took out in ${view.comparison.name}.`
        : "The run was not normalised, so these differences are in the ratios.",
    ),
    DATA.plexes.length > 1 && choice,
    smallTable(["Channel", "", "Signal#", "Absent#", "Scatter#", "Divided by#"], channels.map((channel) => [
      html("td", {}, channel.channel, " ", html("span", { class: "quiet" },
        ![channel.channel, channel.role].includes(channel.sample) && channel.sample,
        channel.role !== "sample" && ` (${channel.role})`),
        channel.problem && html("b", {}, ` ${channel.problem}?`)),
      barCell(channel.signal / longest, !used(channel)),
      numberCell(channel.signal?.toFixed(2)),
      numberCell(channel.absent !== null && percent(channel.absent)),
      numberCell(channel.scatter?.toFixed(2)),
      numberCell(channel.divisor?.toFixed(2)),
    ])),
  );
}

const MULTIPLIER_SOURCES = {
  given: "as you gave it",
  table: "from Table 1 of the BACIQ paper",
  estimate: "estimated from these data",
  cautious: "a cautious value, because the data do not tell",
};

function drawMultiplier() {
  const { value, source, scatter } = DATA.multiplier;
  const interval = source === "estimate" ? ` (95%: ${significant(scatter.low)} to ${significant(scatter.high)})` : "";
  fillCard(
    "multiplier", "From signal to ions",
    html("p", {}, `The multiplier is ${significant(value)} ions per unit of ${DATA.unit}${interval}, `,
      `${MULTIPLIER_SOURCES[source]}.`),
    scatter
      ? [scatterChart(scatter), quiet(
        "Weak spectra scatter because few ions were counted. The points should follow the fit, ",
        "and near the dashed line towards the left.")]
      : quiet("Nothing was fitted. Where the data allow, baciq-ms plot ARCHIVE calibration holds this value against them."),
  );
}

function scatterChart({ signal, observed, fitted, multiplier }) {
  const width = widthOf(byId("multiplier"));
  const counting = signal.map((each) => 2 / Math.sqrt(multiplier * each));
  const x = logScale(extent(signal.map(Math.log), 0.05).map(Math.exp), [56, width - 20]);
  const y = linearScale([0, (1.08 * Math.max(...observed, ...fitted, ...counting)) / Math.LN2], [196, 8], 40);
  const points = (values) => values.map((value, i) => [x(signal[i]), y(value / Math.LN2)]);
  return picture(
    width, 240, "The scatter of spectra against their signal, with the fit",
    xAxis(x, 196, `Summed ${DATA.unit} of two channels`), yAxis(y, 56, "SD of log₂ ratio"),
    path(points(counting), "guide"), path(points(fitted), "curve fit"),
    points(observed).map((point) => dot(...point, 3.5)),
    legend(width - 170, 16, [["Fit", "curve fit"], ["Ion counting alone", "guide"]]),
  );
}

// Curves are [name, class, density at each value].
function densityChart(values, curves, title) {
  const width = widthOf(byId("prior"));
  const peak = Math.max(...curves.flatMap(([, , density]) => density));
  const seen = [...values.keys()].filter((i) => curves.some(([, , density]) => density[i] > peak / 300));
  const range = [...values.keys()].slice(Math.max(0, seen[0] - 1), seen.at(-1) + 2);
  const x = logScale([values[range[0]], values[range.at(-1)]], [30, width - 26], 66);
  const y = linearScale([0, 1.25 * peak], [196, 8]);
  return picture(
    width, 240, `Prior density of: ${title}`,
    xAxis(x, 196, title), yTitle(102, "Density"),
    curves.map(([, kind, density]) => path(range.map((i) => [x(values[i]), y(density[i])]), kind)),
    legend(36, 12, curves),
  );
}

// A density at the points of its lattice and, by a cubic, halfway between them.
function refined(values) {
  const at = (i) => values[Math.max(0, Math.min(i, values.length - 1))];
  const between = (i) => Math.max(0, (9 * (at(i) + at(i + 1)) - at(i - 1) - at(i + 2)) / 16);
  return values.flatMap((value, i) => (i + 1 < values.length ? [value, between(i)] : value));
}

function kappaParts({ prior, log_kappa_density, kappa_quantiles }) {
  const half = (DATA.log_kappa[1] - DATA.log_kappa[0]) / 2;
  const kappa = DATA.log_kappa.flatMap((each) => [each, each + half]).slice(0, -1).map(Math.exp);
  const paper = kappa.map((each) => DATA.paper_rate * each * Math.exp(-DATA.paper_rate * each));
  const curves = [["The paper's prior", prior === "paper" ? "curve" : "guide", paper]];
  if (prior !== "paper") curves.unshift([`This run (${prior})`, "curve", refined(log_kappa_density)]);
  const [low, middle, high] = kappa_quantiles.map((each) => significant(+each.toPrecision(2), 2));
  return [
    html("p", {}, `How well a ${NOUN}'s spectra agree: κ is about ${middle} (90%: ${low} to ${high}).`),
    densityChart(kappa, curves, "Precision κ"),
    quiet(`The larger κ, the better they agree beyond counting noise. A ${NOUN} with few spectra `,
      "takes its interval mostly from this prior."),
  ];
}

function sampleParts({ sample_sd_quantiles: [low, middle, high], variation }) {
  const spread = Math.log(high / low) / (2 * 1.645);
  const scores = Array.from({ length: 141 }, (_, i) => i / 20 - 3.5);
  const between = variation === "assumed" ? "between samples" : variation;
  const name = variation === "assumed" ? "Assumed" : "Learned from this run";
  return [
    html("p", {}, `A typical ${NOUN} varies ${between} with an SD of ${significant(middle, 2)} in log₂, `,
      `or ${significant(100 * (2 ** middle - 1), 2)}% (90%: ${significant(low, 2)} to ${significant(high, 2)}).`),
    densityChart(
      scores.map((z) => middle * Math.exp(spread * z)),
      [[name, "curve", scores.map((z) => Math.exp(-z * z / 2))]],
      `SD ${between} (log₂)`,
    ),
    quiet("This is beyond the error of measuring. With few replicates, intervals lean on this prior."),
  ];
}

function drawPrior() {
  const { comparison } = view;
  byId("prior").hidden = false; // so that it has a width
  const model = { ...comparison, ...comparison.replicates };
  const parts = model.log_kappa_density ? kappaParts(model) : model.sample_sd_quantiles && sampleParts(model);
  byId("prior").hidden = !parts;
  fillCard("prior", inComparison(model.log_kappa_density ? "The prior" : "Variation between replicates"), parts);
}

const COVERAGE_GROUPS = {
  all: () => "All",
  signal: (group) => `Signal: ${group}`,
  spectra: (group) => `Spectra: ${group}`,
  sample: (group) => `Sample: ${group}`,
};

// Rows are {name, by, coverage, low, high, tip}. A gap parts those whose `by` differs.
function coverageChart(rows, width, title, description) {
  const tops = running(rows.map((row, i) => (i && row.by !== rows[i - 1].by ? 26 : 17)));
  const lows = rows.map((row) => 100 * row.low);
  const target = 100 * DATA.settings.level;
  const x = linearScale([Math.max(0, Math.min(target - 5, ...lows) - 1), 100], [170, width - 56]);
  const bottom = tops.at(-1) + 12;
  return picture(
    width, bottom + 44, description,
    line(x(target), 6, x(target), bottom, "guide"), xAxis(x, bottom, title),
    rows.flatMap((row, i) => [
      label(0, tops[i], shortened(row.name, 26), "start"),
      line(x(lows[i]), tops[i], x(100 * row.high), tops[i], "whisker"),
      withTip(dot(x(100 * row.coverage), tops[i], 4), row.tip),
      label(width, tops[i], percent(row.coverage, 1), "end"),
    ]),
  );
}

function drawCoverage() {
  const title = "Self-check: do replicates agree?";
  if (!DATA.coverage) {
    return fillCard("coverage", title, html("p", {},
      "Not checked. That needs a --design with replicates, whose true ratio is known to be 1."));
  }
  const rows = DATA.coverage.map((row) => ({
    ...row, name: COVERAGE_GROUPS[row.by]?.(row.group) ?? row.group,
    tip: `${row.group}: ${whole(row.intervals)} intervals`,
  }));
  fillCard(
    "coverage", title,
    quiet(`Between replicates the true ratio is 1, so about ${LEVEL} of the intervals should include it. `,
      "Far fewer means that intervals are too narrow there."),
    coverageChart(rows, widthOf(byId("coverage")), "Coverage (%)", "Coverage by signal, number of spectra and sample"),
  );
}

function drawStan() {
  byId("stan").hidden = !DATA.stan.length;
  fillCard(
    "stan", "Stan's draws",
    quiet("They can be trusted with R-hat up to 1.01, at least 400 effective draws and no divergence."),
    smallTable(
      ["", "Estimates#", "Worst R-hat#", "Least draws#", "Divergent#"],
      DATA.stan.map(({ name, estimates, r_hat, effective, divergent }) => [
        html("td", {}, name), numberCell(whole(estimates)), numberCell(r_hat?.toFixed(3)),
        numberCell(effective !== null && whole(effective)), numberCell(whole(divergent)),
      ]),
    ),
  );
}

function drawQuality() {
  drawFilters();
  drawLoading(byId("loading").querySelector("select")?.selectedIndex);
  drawMultiplier();
  drawPrior();
  drawCoverage();
  drawSignal();
  drawCompression();
  drawAgreement();
  drawStan();
}
