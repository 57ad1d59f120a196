// What is held back comes first, with or without a plan.

find("#held").append(...data.held.map(({ notice }) => html("p", { class: "alert", role: "alert" }, withCode(notice))));

if (headline.series) {
  const asOf = day(time(headline.as_of));
  document.title += `, ${asOf}`;
  find("#subtitle").append(`From sales through the week of ${asOf}`);
  find("footer").append(`Planned on ${day(time(headline.made_at))} at ${headline.made_at.slice(11, 16)} UTC.`);
  find("#plan").hidden = false;
  [
    showQuestions,
    showTiles,
    showOrders,
    showOverdue,
    showExceptions,
    showLostSales,
    showStock,
    showCategories,
    showService,
    showRecord,
    showWarnings,
    showSeriesList,
  ].forEach((show) => show());
} else {
  find("#subtitle").append("No plan is published: there is no complete week of accepted sales, or its plan is held.");
  find("nav").hidden = true;
}
