// The card on what the reporters are worth: labelling, and the purity of the isolated precursors.

function histogram(counts, width, title) {
  const x = linearScale([0, 100], [56, width - 20]);
  const total = running(counts).at(-1);
  const y = linearScale([0, (105 * Math.max(...counts)) / total], [96, 8], 30);
  const step = 100 / counts.length;
  return picture(
    width, 140, `The spectra by ${title}`,
    counts.map((count, i) => {
      const top = y((100 * count) / total);
      const bar = { x: x(i * step), y: top, width: x(step) - x(0) - 1, height: 96 - top, class: "c0" };
      return withTip(svg("rect", bar), `${i * step} to ${(i + 1) * step}%: ${counted(count, "spectrum", "spectra")}`);
    }),
    xAxis(x, 96, `${title} (%)`), yAxis(y, 56, "Spectra (%)"),
  );
}

function drawSignal() {
  const width = widthOf(byId("signal"));
  const measures = Object.entries(DATA.interference);
  fillCard(
    "signal", "Labelling and interference",
    html("p", {}, DATA.labelling ??
      "Labelling efficiency cannot be measured, as the input shows no amine without a tag. For that, search with the tag as a variable modification."),
    measures.length
      ? measures.flatMap(([title, { median, counts }]) => [
        html("p", {}, `${title}: the median of the kept spectra is ${percent(median)}.`),
        histogram(counts, width, title),
      ])
      : html("p", {}, "The input gives no isolation purity or SPS matches, so interference shows only as ratio compression."),
  );
}
