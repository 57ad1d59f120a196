// The buyer's draft of this week's orders: the quantities as edited, their totals, and the file that `aid place` takes.

const DRAFT_KEY = `aid draft ${location.pathname} ${headline.as_of}`;
const CENT = 0.005;

/** A line of an order. It starts from `start` units. One that is not `isShown` is there for the buyer to add. */
const addLine = (order, series, facts) => order.lines.push({ order, series, ...facts });

/** Each supplier and location's next order, which is a further one once any is placed. */
const nextOrders = new Map(
  data.orders.map((row, rank) => [pair(row.location, row.supplier), { ...row, rank, lines: [], placedBefore: [] }]),
);
const nextOrderOf = ({ location, supplier }) => nextOrders.get(pair(location, supplier));

const placedOrders = new Map();
for (const row of data.placed) {
  const { purchase_order: number, supplier, location, item } = row;
  const key = JSON.stringify([number, supplier, location]);
  // A file may have placed an item that the plan does not know.
  const series = listed(row) ?? { location, item, supplier, quantity: null, isUnplanned: true };
  const next = nextOrderOf(series);
  if (!placedOrders.has(key)) {
    const { minimum, rank = nextOrders.size } = nextOrderOf(row) ?? {};
    placedOrders.set(key, { purchase_order: number, supplier, location, minimum, rank, isPlaced: true, lines: [] });
  }
  const order = placedOrders.get(key);
  const { quantity: start, unit_cost: cost, due, received } = row;
  addLine(order, series, { start, cost, due, received, isShown: true });
  order.next ??= next;
  if (next && !next.placedBefore.includes(order)) next.placedBefore.push(order);
}

for (const series of data.series.filter(({ quantity }) => quantity !== null)) {
  const [order, start] = [nextOrderOf(series), series.to_place - series.left_out];
  const isShown = start > 0 || (series.is_line && !order.placedBefore.length);
  addLine(order, series, { start, cost: series.unit_cost, isShown });
}

const orders = [...nextOrders.values(), ...placedOrders.values()];

/** By line, what the buyer typed: a number, or null for text that is no quantity. It outlasts a reload. */
const edits = new Map();

/** The key changes with what is placed, so that an edit that has been recorded is not offered a second time. */
const draftKeyOf = ({ order, series, due }) =>
  JSON.stringify([order.purchase_order, series.location, series.item, due, series.placed]);

function keepEdits() {
  try {
    localStorage.setItem(DRAFT_KEY, JSON.stringify([...edits].map(([line, units]) => [draftKeyOf(line), units])));
  } catch {
    // A browser may keep nothing for local files. The draft then lasts as long as the page.
  }
}

try {
  const kept = new Map(JSON.parse(localStorage.getItem(DRAFT_KEY)));
  for (const line of kept.size ? orders.flatMap(({ lines }) => lines) : []) {
    const units = kept.get(draftKeyOf(line));
    if (units !== undefined && units !== line.start) edits.set(line, units);
  }
  keepEdits();
} catch {
  // As above.
}

const unitsOf = (line) => (edits.has(line) ? edits.get(line) : line.start);
const isLine = (line) => line.isShown || edits.has(line);

function setUnits(line, units) {
  if (units === line.start) edits.delete(line);
  else edits.set(line, units);
  line.order.totals = null;
  keepEdits();
}

/** `value` is null if no line has a cost. */
function totalsOf(all) {
  const lines = all.filter((line) => unitsOf(line) > 0);
  const costed = lines.filter(({ cost }) => cost !== null);
  const value = costed.reduce((sum, line) => sum + unitsOf(line) * line.cost, 0);
  return {
    lines: lines.length,
    units: lines.reduce((sum, line) => sum + unitsOf(line), 0),
    value: all.some(({ cost }) => cost !== null) ? value : null,
    uncosted: lines.length - costed.length,
    arrives: lines.map(({ due, series }) => due ?? series.arrives).reduce((last, one) => (one > last ? one : last), ""),
  };
}

/** The same over several orders. Each keeps its own until it is edited. */
function sumOf(some) {
  const parts = [...some].map((order) => (order.totals ??= totalsOf(order.lines)));
  const sums = Object.fromEntries(["lines", "units", "uncosted"].map((name) => [name, total(parts, name)]));
  const value = parts.some((part) => part.value !== null) ? total(parts, "value") : null;
  return { ...sums, value, sent: parts.filter(({ lines }) => lines).length };
}

const shortfall = ({ minimum }, { lines, value }) => (lines && minimum - value > CENT ? minimum - value : 0);

/** What is odd about a quantity that the buyer typed, if anything. */
function objection(line) {
  const { pack_size: pack, min_order: least, quantity, order_up_to: level } = line.series;
  const units = unitsOf(line);
  if (units === null) return "Enter a number, 0 or more.";
  if (!edits.has(line) || !units) return "";
  if (units < least) return `Below its minimum of ${exact(least)}.`;
  if (pack && Math.abs(units / pack - Math.round(units / pack)) > 1e-6) return `Not whole packs of ${exact(pack)}.`;
  return units > 5 * Math.max(quantity, level, pack, 1) ? `Far above its level of ${about(level)}.` : "";
}

/**
 * An order, and the placed ones that its file must hold too. Without them, `aid place` could take a further order for
 * one of them under a new number, or end the lines of another supplier that share their number.
 */
function withPlaced(order) {
  const numbers = [order, ...((order.next ?? order).placedBefore ?? [])].map((one) => one.purchase_order);
  const isTied = (one) => one.location === order.location && numbers.includes(one.purchase_order);
  return [...new Set([order, ...[...placedOrders.values()].filter(isTied)])];
}

/**
 * Lines that were struck out are kept with a quantity of 0, so that the file says that they were not ordered.
 * A new line has no due day, which is then its lead time after the day on which it is placed.
 */
function placingFile(lines) {
  // As in `aid export`, an apostrophe keeps a spreadsheet from running a name.
  const disarmed = (name) => (/^\s*[=+\-@]|^[\t\r]/.test(name) && !/^-\d+(\.\d+)?$/.test(name) ? `'${name}` : name);
  const rows = lines.map((line) => {
    const names = [line.order.purchase_order, line.order.supplier, line.order.location, line.series.item];
    const cells = names.map((name) => inCsv(disarmed(name ?? "")));
    return [...cells, unitsOf(line), line.due ?? "", headline.as_of.slice(0, 10)].join(",");
  });
  return ["\ufeffpurchase_order,supplier,location,item,quantity,due,as_of", ...rows, ""].join("\r\n");
}

function download(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "text/csv" }));
  html("a", { href, download: name }).click();
}
