// Who did what to an order, and when.

const DONE = {
  edited: "set",
  reset: "went back to the suggestion for",
  submitted: "asked for approval",
  rejected: "sent it back",
  drafted: "exported",
  declined: "left out",
  amended: "changed",
  rescheduled: "moved",
  confirmed: "said that these are still coming:",
  listed: "lists as open",
  unlisted: "does not list",
  dropped: "no longer lists",
  arrived: "takes these to have come:",
  partly_arrived: "takes these to have come:",
  missed: "does not find",
  suspected: "may have found",
  dated: "dated",
  reversed: "took back an entry for",
  mailing: "began to mail it",
  mailed: "mailed it",
  not_mailed: "could not mail it",
  chased: "chased it",
};
const NAMED_LINES = 3;

function stepRow({ at, actor, action, why, value, lines }) {
  const words = ({ item, quantity, due }) =>
    [quantity !== null && action !== "edited" && `${exact(quantity)} of`, item, action === "edited" && `to ${exact(quantity)}`, due && `for ${shortDay(time(due))}`]
      .filter(Boolean)
      .join(" ");
  const all = lines.map(words).join(", ");
  const isLong = lines.length > NAMED_LINES;
  return html("li", {}, [
    html("b", {}, actor),
    ` ${DONE[action] ?? action} ${isLong ? counted(lines.length, "line") : all}`,
    value > 0 && ` at ${money(value)}`,
    html("small", {}, dotted(moment(at), why)),
    isLong && html("details", {}, html("summary", {}, "Lines"), all),
  ]);
}

function drawHistory(steps) {
  const none = html("li", { class: "note" }, "Nobody has changed this order.");
  redraw(find("#history ol"), steps, () => (steps.length ? steps.toReversed().map(stepRow) : none));
}
