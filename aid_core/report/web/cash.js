// The payments ahead.

/** `data.cash` has a row for each supplier and week with a payment. */
function showCash() {
  find("#cash").hidden = !data.cash.some(({ payments }) => payments > 0);
  if (find("#cash").hidden) return;
  const sums = (key) =>
    [...Map.groupBy(data.cash, (row) => row[key])].map(([name, rows]) => ({
      [key]: name,
      payments: total(rows, "payments"),
      committed: total(rows, "committed"),
    }));
  const weeks = sums("period").map((row) => ({ ...row, week: time(row.period) }));
  const legend = [
    ["Placed", "var(--blue)"],
    ["Suggested now, or planned for later", "var(--sky)"],
  ];
  const axes = { x: weekAxis(weeks[0].week, weeks.at(-1).week), y: linearAxis(Math.max(...weeks.map(({ payments }) => payments))) };
  plot(find("#cash .plot"), { title: "Payments by week", height: 190, ...axes, legend }, (scales) =>
    weeks.map(({ week, payments, committed }) => [
      block(scales, week, 0, committed, { fill: legend[0][1] }, 0.75),
      block(scales, week, committed, Math.max(payments, committed), { fill: legend[1][1] }, 0.75),
      hover(scales, week, `${money(payments)}, of which ${money(committed)} is placed`),
    ]),
  );
  const suppliers = sums("supplier").filter(({ payments }) => payments > 0).sort((a, b) => b.payments - a.payments);
  const rest = suppliers.splice(PAGE);
  if (rest.length) suppliers.push({ supplier: `${rest.length} more`, payments: total(rest, "payments"), committed: total(rest, "committed") });
  const columns = [
    ["Supplier", supplierOf],
    ["Payments", ({ payments }) => whole(payments), "number"],
    ["Placed", ({ committed }) => whole(committed), "number"],
  ];
  find("#cash .note").append(`${money(total(weeks, "payments"))} in ${counted(weeks.length, "week")}, each on the day that its supplier's terms set.`);
  find("#cash").append(tableOf(suppliers, columns));
}
