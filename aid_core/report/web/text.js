// The page's data, and the only ways in which it reaches the document: as text nodes and attributes, never as markup.

function rowsOf({ columns, data: rows }) {
  // Copies of a parsed object share its layout, which makes them many times quicker than ones built key by key.
  const blank = JSON.parse(JSON.stringify(Object.fromEntries(columns.map((column) => [column, null]))));
  return rows.map((cells) => {
    const row = { ...blank };
    for (let at = 0; at < columns.length; at++) row[columns[at]] = cells[at];
    return row;
  });
}

const [data, headline] = [{}, {}];

/** Take in tables of `columns` and `data`. The report holds them, and the desk fetches them. */
function loadTables(tables) {
  for (const name in tables) data[name] = rowsOf(tables[name]);
  Object.assign(headline, data.headline[0]);
  for (const series of data.series) byKey.set(keyOf(series), series);
  for (const chart of data.charts ?? []) data.series[chart.place - 1].chart = chart;
  for (const reason of data.exceptions.filter(listed)) (listed(reason).reasons ??= []).push(reason);
}

const isDesk = "desk" in document.body.dataset;
const pair = (first, second) => `${first.length}:${first}${second ?? ""}`;
const keyOf = ({ location, item }) => pair(location, item);
const byKey = new Map();
const listed = (row) => byKey.get(keyOf(row));
const KINDS = {
  out_of_stock: ["Out of stock", "var(--red)"],
  will_run_out: ["Running out", "var(--orange)"],
  second_order: ["Too little placed", "var(--orange)"],
  overdue_order: ["Overdue", "var(--red)"],
  put_off: ["Put off", "var(--orange)"],
  over_budget: ["Cut by budget", "var(--orange)"],
  short_supplied: ["Source is short", "var(--orange)"],
  doubtful_order: ["Doubtful", "var(--purple)"],
  no_count: ["Not counted", "var(--purple)"],
  no_cost: ["No cost", "var(--purple)"],
  overstocked: ["Overstocked", "var(--blue)"],
  expiring: ["Expiring", "var(--red)"],
  dying: ["Not selling", "var(--muted)"],
  dormant: ["Still sold?", "var(--muted)"],
  demand_shifted: ["Demand has shifted", "var(--green)"],
  forecast_moved: ["Forecast moved", "var(--green)"],
  data_problem: ["Data problem", "var(--purple)"],
};

const find = (selector) => document.querySelector(selector);
const html = (tag, ...rest) => fill(document.createElement(tag), ...rest);
const svg = (tag, ...rest) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

function fill(element, attributes = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element[name] = value;
    else if (value !== null) element.setAttribute(name, value);
  }
  element.append(...children.flat(4).filter(Boolean));
  return element;
}

function refill(element, ...children) {
  element.replaceChildren();
  fill(element, {}, ...children);
}

function numberFormat(options) {
  const format = new Intl.NumberFormat("en", options);
  return (value) => (Number.isFinite(value) ? format.format(value) : "–");
}

const [whole, tenths, hundredths, exact] = [0, 1, 2, 3].map((digits) =>
  numberFormat({ maximumFractionDigits: digits }),
);
const compact = numberFormat({ notation: "compact", maximumSignificantDigits: 3 });
const percent = numberFormat({ style: "percent", maximumFractionDigits: 1 });
const signed = numberFormat({ style: "percent", maximumFractionDigits: 1, signDisplay: "exceptZero" });
const about = (value) => (value >= 20 ? whole : value >= 1 ? tenths : hundredths)(value);
const twoDigits = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
// Half a cent rounds up, as in a spreadsheet, however the sum fell in binary.
const cents = (value) => twoDigits(value + 1e-8);
const inCurrency = (figure) => (headline.currency ? `${figure} ${headline.currency}` : figure);
const money = (value) => inCurrency((value >= 10000 || Number.isInteger(value) ? whole : cents)(value));
const inUnits = (units) => `${about(units)} unit${about(units) === "1" ? "" : "s"}`;
const inCsv = (name) => (/[",\r\n]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name);
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const total = (rows, column) => rows.reduce((sum, row) => sum + row[column], 0);

/** A message, with what it puts between backticks set as code. The desk has buttons in place of commands. */
function withCode(message) {
  const sentences = message.split(/(?<=[.!?])\s+/).filter((sentence) => !isDesk || !sentence.includes("`aid "));
  const parts = (sentences.join(" ") || message).split("`");
  return parts.map((part, at) => (at % 2 ? html("code", {}, part) : part));
}

/** Where sales name no location, their one location is called "all", which is no place to name. */
const placeOf = ({ location }) => (location === "all" ? "" : location);
const dotted = (...parts) => parts.filter(Boolean).join(" · ");
const label = (words, colour) => html("span", { class: "tag", style: `--colour: ${colour}` }, words);
const tag = (kind) => label(...KINDS[kind]);
const tagsOf = ({ kinds }) => kinds?.split(", ").map(tag);
const tile = (title, value, detail) =>
  html("div", {}, html("span", {}, title), html("strong", {}, value), html("small", {}, detail));
