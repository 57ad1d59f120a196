// This week's purchase orders: the list, and the lines of the one that is open.

const supplierOf = ({ supplier }) => supplier ?? "No supplier";
const allItems = orders.flatMap(({ items }) => items);
const worth = ({ value, units }) => (value === null ? inUnits(units) : money(value));
let openOrder;

function orderState(order, totals) {
  const short = shortfall(order, totals);
  const isPutOff = !totals.lines && order.items.some(({ adjustment }) => adjustment === "put_off");
  return [
    short > 0 && label(`${money(short)} short`, "var(--red)"),
    isPutOff && label("Put off", "var(--orange)"),
    order.doubts > 0 && label("Doubtful", "var(--purple)"),
    order.isPlaced && label("Placed", "var(--green)"),
    order.items.some((series) => edits.has(series)) && label("Edited", "var(--blue)"),
  ];
}

function drawOrderButton(order) {
  const totals = totalsOf(order.items);
  const due = totals.lines
    ? `${counted(totals.lines, "line")}, due ${shortDay(time(totals.arrives))}`
    : "nothing to order";
  order.button.setAttribute("aria-pressed", order === openOrder);
  refill(order.button, [
    html("b", { class: "name" }, supplierOf(order)),
    html("b", { class: "number" }, totals.lines > 0 && worth(totals)),
    html("small", {}, `${order.location} · ${due} `, orderState(order, totals)),
  ]);
}

function orderRow(order) {
  order.button = html("button", { class: "order", onclick: () => showOrder(order) });
  drawOrderButton(order);
  return html("li", {}, order.button);
}

function drawOrderTotals() {
  const totals = totalsOf(openOrder.items);
  const { minimum } = openOrder;
  const short = shortfall(openOrder, totals);
  const verdict = !totals.lines ? "" : short ? `: ${money(short)} short` : ": met";
  refill(find("#order-total"), [
    html("strong", {}, worth(totals)),
    minimum > 0 && [
      html("progress", { max: minimum, value: totals.value ?? 0, class: short ? "short" : "" }),
      html("small", { class: short ? "objection" : "" }, `Minimum ${money(minimum)}${verdict}`),
    ],
    totals.value !== null &&
      totals.uncosted > 0 &&
      html("small", {}, `and ${counted(totals.uncosted, "line")} without a cost`),
  ]);
  const due = totals.lines > 0 && `on the shelf from ${day(time(totals.arrives))}`;
  const facts = [openOrder.purchase_order, counted(totals.lines, "line"), due];
  refill(find("#order-facts"), facts.filter(Boolean).join(" · "));
}

function drawWeekTotals() {
  const totals = weekTotals();
  const over = headline.budget !== null && totals.value - headline.budget > CENT;
  const budget =
    headline.budget !== null &&
    html(
      "span",
      { class: over ? "budget objection" : "budget" },
      over ? `${money(totals.value - headline.budget)} over budget` : `Budget ${money(headline.budget)}`,
    );
  const uncosted = totals.value !== null && totals.uncosted > 0 && ` (${whole(totals.uncosted)} without a cost)`;
  const detail = [`${counted(totals.sent, "order")}, ${counted(totals.lines, "line")}`, uncosted, budget];
  find("#tiles").firstChild.replaceWith(
    headline.counted ? tile("To order now", worth(totals), detail) : tile("To order now", "–", "no inventory is known"),
  );
  find("#undo").hidden = !edits.size;
  find("#undo").textContent = `Undo ${counted(edits.size, "change")}`;
}

function lineRow(series) {
  const cell = (classes, title, ...content) => html("td", { class: classes, "data-title": title }, content);
  const [value, remark] = [cell("number", "Value"), html("small", {})];
  const input = html("input", {
    type: "number",
    min: 0,
    step: series.pack_size ?? (Number.isInteger(series.quantity) ? 1 : "any"),
    "aria-label": `Quantity of ${nameOf(series)}`,
  });
  function draw() {
    const [units, odd] = [unitsOf(series), objection(series)];
    input.classList.toggle("edited", edits.has(series));
    input.setAttribute("aria-invalid", units === null);
    value.textContent = series.unit_cost === null || units === null ? "–" : cents(units * series.unit_cost);
    remark.className = odd ? "objection" : "";
    remark.textContent = odd || (units === series.quantity ? "" : `Suggested ${exact(series.quantity)}`);
  }
  input.value = unitsOf(series) ?? "";
  input.oninput = () => {
    const { badInput, rangeUnderflow } = input.validity;
    setUnits(series, badInput || rangeUnderflow ? null : Number(input.value));
    draw();
    drawTotals();
  };
  input.onkeydown = (event) => {
    if (event.key === "Enter") input.closest("tr").nextSibling?.querySelector("input").select();
  };
  // Scrolling over a focused number field would change it unnoticed.
  input.onwheel = () => input.blur();
  draw();
  const open = () => openSeries(series);
  return html("tr", {}, [
    cell(
      "item",
      "",
      html("button", { onclick: open }, series.item),
      " ",
      series.name,
      " ",
      tagsOf(series),
      html("small", {}, `Forecast ${about(series.mean)} next week. ${series.reason}`),
    ),
    cell("wide", "", html("button", { onclick: open, tabindex: -1, "aria-label": "Chart" }, sparkline(series))),
    cell("number", "On hand", tenths(series.on_hand)),
    cell("number", "On order", tenths(series.on_order)),
    cell("number", "Weeks of cover", series.cover > 99 ? "99+" : tenths(series.cover)),
    cell("number quantity", "Quantity", input, remark),
    value,
  ]);
}

function drawTotals() {
  if (openOrder.button) drawOrderButton(openOrder);
  drawOrderTotals();
  drawWeekTotals();
  refill(find("#saved"));
}

function showOrder(order, search = "") {
  const previous = openOrder;
  openOrder = order;
  if (previous?.button) drawOrderButton(previous);
  refill(find("#order h3"), `${supplierOf(order)}, for ${order.location}`);
  const some = order.doubts < order.items.length ? `For ${counted(order.doubts, "item")}: ` : "";
  refill(find("#order-doubt"), order.doubt && html("p", { class: "caution" }, some, withCode(order.doubt)));
  const [box, all] = [find("#order [type=text]"), find("#order [type=checkbox]")];
  const others = order.items.filter((series) => !isLine(series)).length;
  refill(find("#order label span"), `Show the ${counted(others, "item")} not ordered`);
  find("#order label").hidden = !others;
  const size = (series) => series.quantity * (series.unit_cost ?? 1);
  order.items.sort((a, b) => isLine(b) - isLine(a) || size(b) - size(a));
  box.value = search;
  all.checked = others === order.items.length;
  box.oninput = all.onchange = () => {
    const shown = box.value.trim() || all.checked ? matching(order.items, box.value) : order.items.filter(isLine);
    paged("#order", find("#order tbody"), shown, lineRow);
  };
  box.oninput();
  drawTotals();
}

function save(items, name) {
  const faulty = items.find((series) => unitsOf(series) === null);
  if (faulty) {
    showOrder(faulty.order, faulty.item);
    refill(
      find("#saved"),
      html("p", { class: "alert" }, `Nothing was saved: ${nameOf(faulty)} has no valid quantity.`),
    );
    return;
  }
  download(name, placingFile(items));
  const saved = [...new Set(items.map(({ order }) => order))];
  const short = saved.filter((order) => shortfall(order, totalsOf(order.items))).length;
  const words =
    `Saved ${counted(totalsOf(items).lines, "line")}. Record them with \`aid place ${name}\`, so that next week's plan ` +
    `counts them as on order. \`aid export purchase_orders --to orders.xlsx\` then writes them out to send.` +
    `${short ? ` Below their supplier's minimum: ${counted(short, "order")}.` : ""}`;
  refill(find("#saved"), html("p", { class: "caution" }, withCode(words)));
}

function budgetNote() {
  const { budget, needed, expected_lost_by_cut: units, expected_lost_margin: margin } = headline;
  if (budget === null || !allItems.some(({ adjustment }) => adjustment === "budget")) return "";
  const loss = `${about(units)} units of sales${margin ? `, with a margin of ${money(margin)}` : ""}`;
  const over = needed > budget ? "" : ", and to more than the budget once filled up to suppliers' minimums";
  return ` The needs come to ${money(needed)}${over}, so the budget cuts some lines. That is expected to lose ${loss}.`;
}

function showOrders() {
  drawWeekTotals();
  if (!orders.length) {
    refill(find("#orders"), html("h2", {}, "Purchase orders"), html("p", { class: "note" }, withCode(NO_STOCK)));
    return;
  }
  find("#orders .note").append(`Change any quantity, then save the orders.${budgetNote()}`);
  const search = find("#order-list input");
  search.hidden = orders.length <= PAGE / 2;
  search.oninput = () => {
    const words = wordsOf(search.value);
    const named = (order) => [supplierOf(order), order.location, order.purchase_order].join(" ").toLowerCase();
    const found = orders.filter((order) => words.every((word) => named(order).includes(word)));
    paged("#order-list", find("#order-list ol"), found, orderRow);
  };
  search.oninput();
  showOrder(orders[0]);
  const week = headline.as_of.slice(0, 10);
  find("#save").onclick = () => save(allItems, `orders-${week}.csv`);
  find("#save-one").onclick = () => save(openOrder.items, `${openOrder.purchase_order}.csv`);
  find("#undo").onclick = () => {
    if (edits.size > 1 && !confirm(`Undo ${edits.size} changes, in all orders?`)) return;
    for (const series of [...edits.keys()]) setUnits(series, startOf(series));
    search.oninput();
    showOrder(openOrder);
  };
}

const NO_STOCK = "There are none, since no stock is known. Deliver a count with `aid run --inventory FILE`.";
