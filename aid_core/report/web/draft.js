// The buyer's draft of this week's orders: the quantities as edited, their totals, and the file that `aid place` takes.

const DRAFT_KEY = `aid draft ${location.pathname} ${headline.as_of}`;
const CENT = 0.005;

const orders = data.orders.map((order) => ({ ...order, items: [] }));
{
  const bySupplier = new Map(orders.map((order) => [pair(order.location, order.supplier), order]));
  for (const series of data.series.filter(({ quantity }) => quantity !== null)) {
    series.order = bySupplier.get(pair(series.location, series.supplier));
    series.order.items.push(series);
  }
}

/** By series, what the buyer typed: a number, or null for text that is no quantity. It outlasts a reload. */
const edits = new Map();
try {
  for (const [key, units] of JSON.parse(localStorage.getItem(DRAFT_KEY)) ?? []) {
    if (byKey.get(key)?.order) edits.set(byKey.get(key), units);
  }
} catch {
  // A browser may keep nothing for local files. The draft then lasts as long as the page.
}

function keepEdits() {
  try {
    localStorage.setItem(DRAFT_KEY, JSON.stringify([...edits].map(([series, units]) => [keyOf(series), units])));
  } catch {
    // As above.
  }
}

/** Once an order is placed, a line starts from what was placed, so that saving it again undoes nothing. */
for (const order of orders) order.isPlaced = order.items.some(({ placed }) => placed !== null);
const startOf = (series) => (series.order.isPlaced ? (series.placed ?? 0) : series.quantity);
const unitsOf = (series) => (edits.has(series) ? edits.get(series) : startOf(series));
const isLine = (series) => series.is_line || edits.has(series);

function setUnits(series, units) {
  if (units === startOf(series)) edits.delete(series);
  else edits.set(series, units);
  series.order.totals = null;
  keepEdits();
}

/** `value` is null if no line has a cost. */
function totalsOf(items) {
  const lines = items.filter((series) => unitsOf(series) > 0);
  const costed = lines.filter(({ unit_cost: cost }) => cost !== null);
  const value = costed.reduce((sum, series) => sum + unitsOf(series) * series.unit_cost, 0);
  return {
    lines: lines.length,
    units: lines.reduce((sum, series) => sum + unitsOf(series), 0),
    value: items.some(({ unit_cost: cost }) => cost !== null) ? value : null,
    uncosted: lines.length - costed.length,
    arrives: lines.reduce((last, { arrives }) => (arrives > last ? arrives : last), ""),
  };
}

/** The same over all orders. Each keeps its own until it is edited. */
function weekTotals() {
  const parts = orders.map((order) => (order.totals ??= totalsOf(order.items)));
  const sums = Object.fromEntries(["lines", "units", "uncosted"].map((name) => [name, total(parts, name)]));
  const value = parts.some((part) => part.value !== null) ? total(parts, "value") : null;
  return { ...sums, value, sent: parts.filter(({ lines }) => lines).length };
}

const shortfall = ({ minimum }, { lines, value }) => (lines && minimum - value > CENT ? minimum - value : 0);

/** What is odd about a quantity that the buyer typed, if anything. */
function objection(series) {
  const { pack_size: pack, min_order: least, quantity, order_up_to: level } = series;
  const units = unitsOf(series);
  if (units === null) return "Enter a number, 0 or more.";
  if (!edits.has(series) || !units) return "";
  if (units < least) return `Below its minimum of ${exact(least)}.`;
  if (pack && Math.abs(units / pack - Math.round(units / pack)) > 1e-6) return `Not whole packs of ${exact(pack)}.`;
  return units > 5 * Math.max(quantity, level, pack, 1) ? `Far above its level of ${about(level)}.` : "";
}

/** Lines that were struck out are kept with a quantity of 0, so that the file says that they were not ordered. */
function placingFile(items) {
  // As in `aid export`, an apostrophe keeps a spreadsheet from running a name.
  const disarmed = (name) => (/^\s*[=+\-@]|^[\t\r]/.test(name) && !/^-\d+(\.\d+)?$/.test(name) ? `'${name}` : name);
  const rows = items.filter(isLine).map((series) => {
    const names = [series.order.purchase_order, series.supplier, series.location, series.item];
    const cells = names.map((name) => inCsv(disarmed(name ?? "")));
    return [...cells, unitsOf(series), series.arrives, headline.as_of.slice(0, 10)].join(",");
  });
  return ["\ufeffpurchase_order,supplier,location,item,quantity,due,as_of", ...rows, ""].join("\r\n");
}

function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "text/csv" }));
  html("a", { href, download: name }).click();
}
