// The plan as a whole, as the report shows it.

start(async () => {
  const [tables, week] = await Promise.all([get("/plan"), get("/week")]);
  loadTables(tables);
  showTiles(tile("To order now", worth(week.to_place), html("a", { href: "/" }, counted(week.to_place.orders, "order"))));
  [showExceptions, showWarnings, showLostSales, showStock, showCategories, showService, showRecord].forEach((show) => show());
  onNewPlan.push(() => say("There is a newer plan.", { more: html("a", { href: "/plan" }, "Show it") }));
});
