// Finds any series.

const getItems = latest();
let mostListed = PAGE;

async function loadItems() {
  const { count, series } = await getItems("/items", { search: find("#series input").value, limit: mostListed });
  redraw(find("#series tbody"), series, () => series.map(seriesRow));
  find("#series [role=status]").textContent = `${whole(count)} series found.`;
  find("#series .more").hidden = count <= series.length || mostListed >= 1000;
}

start(async () => {
  find("#series .note").append("Open one for its history, its stock and its orders, or to override its forecast or level.");
  find("#series input").oninput = loadItems;
  fill(find("#series .more"), { onclick: () => ((mostListed += PAGE), loadItems()) }, "Show more");
  onNewPlan.push(loadItems);
  await loadItems();
});
