// The placed orders.

const GROUPS = { open: "Open", late: "Late", ended: "Recently ended" };
const LISTED = 50;
const getOrders = latest();
let [group, mostListed] = [asked.group in GROUPS ? asked.group : "open", LISTED];

function placedRow(order) {
  const due = order.due && `due ${shortDay(time(order.due))}`;
  const risk = order.sales_at_risk > 0 && html("small", {}, `${inUnits(order.sales_at_risk)} of sales at risk`);
  const what = [html("b", { class: "name" }, titleOf(order)), " ", stateTags(order), html("small", {}, dotted(order.reference, counted(order.line_count, "line"), due))];
  const size = html("span", { class: "number" }, order.line_count > 0 && html("b", {}, worth(order)), risk);
  return html("li", {}, html("a", { class: "entry", href: orderLink(order) }, html("span", {}, what), size));
}

async function loadOrders() {
  const search = find("#placed input").value.trim();
  const found = await getOrders("/orders", { group, search, lines: false, limit: mostListed + 1 });
  redraw(find("#placed ol"), found, () => found.slice(0, mostListed).map(placedRow));
  find("#placed .more").hidden = found.length <= mostListed;
  const byNumber = search && html("a", { href: link("/order", { number: search }) }, `Open an older order with the number ${search}`);
  refill(find("#placed [role=status]"), !found.length && ["There are none. ", byNumber]);
  for (const chip of find(".chips").children) chip.setAttribute("aria-pressed", chip.textContent === GROUPS[group]);
}

start(async () => {
  const choose = (name) => {
    group = name;
    history.replaceState(null, "", link("/open", { group }));
    loadOrders();
  };
  fill(find(".chips"), {}, Object.entries(GROUPS).map(([name, title]) => button(title, () => choose(name))));
  find("#placed input").oninput = loadOrders;
  find("#placed .more").onclick = () => ((mostListed += LISTED), loadOrders());
  await loadOrders();
  onTick.push(loadOrders);
});
