// The cards of the default model: the background that it took out, and its check by halves.

// What a true ratio reads as, if this share of the signal is background that does not change.
function compressed(ratio, background) {
  const fraction = ((1 - background) * ratio) / (1 + ratio) + background / 2;
  return fraction / (1 - fraction);
}

function compressionChart([low, middle, high]) {
  const width = widthOf(byId("compression"));
  const ratios = Array.from({ length: 41 }, (_, i) => 20 ** (i / 40));
  const [x, y] = [logScale([1, 20], [56, width - 20], 60), logScale([1, 20], [166, 8], 30)];
  const points = (background) => ratios.map((ratio) => [x(ratio), y(compressed(ratio, background))]);
  return picture(
    width, 210, "What the spectra show of a true ratio",
    xAxis(x, 166, "True ratio"), yAxis(y, 56, "Ratio in the spectra"),
    path([...points(low), ...points(high).reverse()], "area"),
    path(points(0), "guide"), path(points(middle), "curve"),
    legend(70, 16, [["No background", "guide"], ["The median peptide; 90% are shaded", "curve"]]),
  );
}

function drawCompression() {
  const { kind, background_quantiles: shares, informative, borrowed_from: lender, parameters } = view.comparison;
  const title = inComparison("Ratio compression");
  if (kind !== "peptides") {
    return fillCard("compression", title, html("p", {},
      "Not measured or corrected by this model. Co-isolated background draws ratios towards 1, ",
      "so large changes may be larger than they read."));
  }
  const reads = compressed(10, shares[1]).toFixed(1);
  fillCard(
    "compression", title,
    html("p", {}, `The median peptide's signal is ${percent(shares[1])} co-isolated background, so `,
      `10-fold reads ${reads}-fold in its spectra. The ratios are corrected for that.`),
    informative < DATA.least_informative && html("p", { class: "caution" },
      `Too few ${NOUN}s (${informative}) change in several peptides to measure it well. `,
      "Large ratios may be larger than they read."),
    compressionChart(shares),
    quiet(`Learned from how the peptides of changed ${NOUN}s disagree${lender ? ` in ${lender}` : ""}. About `,
      `${percent(parameters.wrong, 1)} of the peptides are taken to belong to another protein.`),
  );
}

function drawAgreement() {
  const title = `${inComparison("Self-check: do halves of the peptides agree")}?`;
  const rows = DATA.agreement?.filter((row) => row.comparison === view.comparison.name) ?? [];
  byId("agreement").hidden = view.comparison.kind !== "peptides";
  if (byId("agreement").hidden) return;
  if (!rows.length) {
    return fillCard("agreement", title, html("p", {}, `Not checked: no ${NOUN} has two peptides.`));
  }
  const marks = rows.map((row) => ({
    ...row, by: "", coverage: row.agreement, name: `${row.change} (${whole(row.proteins)})`,
    tip: counted(row.proteins, NOUN, `${NOUN}s`),
  }));
  fillCard(
    "agreement", title,
    quiet(`Two halves of a ${NOUN}'s peptides measure one ratio, so about ${LEVEL} should agree within `,
      `their intervals. This also tests the ${NOUN}s that change. It cannot see an error that all peptides share.`),
    coverageChart(marks, widthOf(byId("agreement")), "Halves that agree (%)", "Agreement by size of change"),
  );
}
