// Elements and the wording of numbers. Text enters the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const quiet = (...children) => html("p", { class: "quiet" }, ...children);
const numberCell = (text, more = "") => html("td", { class: `number ${more}` }, text);

const WHOLE = new Intl.NumberFormat("en-US", { maximumFractionDigits: 0 });
const whole = (value) => WHOLE.format(value);
const counted = (number, one, many) => `${whole(number)} ${number === 1 ? one : many}`;
const percent = (share, decimals = 0) => `${(100 * share).toFixed(decimals)}%`;
const LEVEL = `${+(100 * DATA.settings.level).toPrecision(8)}%`;
const NOUN = DATA.settings.by;

// The values were cut towards zero, so one that lies on a tie was beyond it.
const pastTie = (value) => value * (1 + 1e-9);

function decimals(value) {
  return pastTie(value).toFixed(2).replace("-0.00", "0.00").replace("-", "−");
}

function significant(value, digits = 3) {
  if (value >= 1e6 || (value > 0 && value < 1e-3)) {
    return value.toExponential(1).replace("+", "").replace("-", "−");
  }
  return value >= 10 ** digits - 1 ? whole(value) : value.toPrecision(digits);
}

const ratioText = (log2) => significant(2 ** log2);

// Two digits, or three where two would round a called q-value up to the threshold.
function probabilityText(p) {
  const text = significant(pastTie(p), 2);
  return p < DATA.called_below && +text >= DATA.called_below ? significant(p, 3) : text;
}

const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

// What a comparison is called on an axis: B / A, or the name of a contrast.
const ratioName = ({ is_ratio, name, b_name, a_name }, most) =>
  is_ratio ? `${shortened(b_name, most)} / ${shortened(a_name, most)}` : shortened(name, 2 * most);

// A row's name, and what else identifies it.
function namesOf(row) {
  const { key, gene, protein, site, description } = view.common;
  const columns = { peptide: [key, gene, protein], gene: [key, protein] }[NOUN] ?? [gene, key];
  const names = columns.map((column) => column?.[row]);
  if (site && names[0]) names[0] += ` ${site[row]}`;
  const [name = "", ...others] = new Set(names.filter(Boolean));
  return { name, others: others.join(" · "), description: description?.[row] ?? "" };
}

function showTip(event, text) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const room = document.documentElement.clientWidth - tip.offsetWidth - 8;
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, room))}px`;
  tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 10)}px`;
}

function withTip(node, text) {
  node.addEventListener("pointermove", (event) => showTip(event, text));
  node.addEventListener("pointerleave", () => showTip());
  return node;
}
