// Goods that move between locations.

/** `extra` may add a button to each suggested move between shops. */
function showRebalancing(moves, extra = () => null) {
  const gain = (move) => (move.gain_in === "money" ? money(move.gain) : inUnits(move.gain));
  const row = (move) =>
    html("li", { class: "entry" }, [
      html("span", {}, [
        html("b", {}, `${exact(move.quantity)} of ${move.item} ${move.name ?? ""}`),
        html("small", {}, `From ${move.from_location} to ${move.location}, to gain about ${gain(move)}`),
      ]),
      extra(move),
    ]);
  find("#rebalancing").hidden = !moves.length;
  paged("#rebalancing", find("#rebalancing ol"), moves, row);
}

function showTransfers() {
  const row = (line) =>
    html("li", { class: "entry" }, [
      html("span", {}, html("b", {}, nameOf(line)), html("small", {}, dotted(supplierOf(line), line.reason))),
      html("span", { class: "number" }, [
        html("b", {}, exact(line.quantity)),
        line.placed > 0 && html("small", {}, `${exact(line.placed)} placed`),
      ]),
    ]);
  const lines = data.series.filter((one) => one.from_location && one.is_line);
  find("#transfers").hidden = !lines.length;
  paged("#transfers", find("#transfers ol"), lines, row);
  showRebalancing(data.rebalancing);
}
