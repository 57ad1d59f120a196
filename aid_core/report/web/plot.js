// Axes and marks in SVG. A plot is drawn at its element's width, and again whenever that changes.

/** Fill `element` with a plot. `draw` gets the scales and returns the marks. */
function plot(element, { title, height, x, y, legend = [] }, draw) {
  let drawnAt = 0;
  function render() {
    const width = element.clientWidth;
    if (!width || width === drawnAt) return;
    drawnAt = width;
    const area = { left: 40, right: width - 10, top: 16, bottom: height - (x.title ? 36 : 22) };
    const scales = { ...area, x: scale(x, area.left, area.right), y: scale(y, area.bottom, area.top) };
    const keys = legend.map(([name, colour]) => html("span", {}, html("i", { style: `background: ${colour}` }), name));
    element.replaceChildren(
      svg("svg", { width, height, role: "img", "aria-label": title }, axes(x, y, scales), draw(scales)),
      html("div", { class: "legend" }, keys),
    );
  }
  render();
  new ResizeObserver(() => requestAnimationFrame(render)).observe(element);
}

/** Values beyond an axis are drawn at its end. */
function scale({ from, to, bend = (value) => value }, start, end) {
  const share = (value) => (bend(value) - bend(from)) / (bend(to) - bend(from));
  return (value) => start + (end - start) * Math.min(Math.max(share(value), 0), 1);
}

function axes(x, y, { left, right, bottom, ...scales }) {
  const across = y.ticks(4).map((tick) => [
    line(
      [
        [left, scales.y(tick)],
        [right, scales.y(tick)],
      ],
      "var(--grid)",
      { "stroke-width": 1 },
    ),
    text(left - 6, scales.y(tick) + 4, y.format(tick), "end"),
  ]);
  const along = x.ticks((right - left) / 80).map((tick) => text(scales.x(tick), bottom + 16, x.format(tick)));
  return [...across.flat(), ...along, x.title && text((left + right) / 2, bottom + 32, x.title)];
}

/** An axis with round ticks that reaches at least `most`. */
function linearAxis(most, format = compact, least = 0) {
  const rough = (most - least || 1) / 5;
  const step = [1, 2, 5, 10].map((m) => m * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.floor(least / step);
  const last = Math.max(Math.ceil(most / step), first + 1);
  const ticks = Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
  return { from: ticks[0], to: ticks.at(-1), ticks: () => ticks, format };
}

/** An axis of weeks, each as wide as the others: ticks on weeks if there are few, else on months. */
function weekAxis(first, last) {
  const weeks = Array.from({ length: (last - first) / WEEK + 1 }, (_, at) => first + at * WEEK);
  const isShort = weeks.length < 30;
  function ticks(room) {
    if (isShort) return weeks.filter((_, at) => at % Math.ceil(weeks.length / room) === 0);
    const months = [1, 2, 3, 6, 12, 24].find((size) => weeks.length / 4.35 / size <= room) ?? 24;
    const starts = (date) => date.getUTCDate() <= 7 && (12 * date.getUTCFullYear() + date.getUTCMonth()) % months === 0;
    return weeks.filter((week) => starts(new Date(week)) && last - week > (last - first) * (0.2 / room));
  }
  const format = isShort ? shortDay : dateFormat({ month: "short", year: "numeric" });
  return { from: first - WEEK / 2, to: last + WEEK / 2, ticks, format };
}

const text = (x, y, words, anchor = "middle", more = {}) =>
  svg("text", { x, y, "text-anchor": anchor, ...more }, words);
const line = (points, stroke, more = {}) =>
  svg("polyline", {
    points: points.join(" "),
    fill: "none",
    stroke,
    "stroke-width": 2,
    "stroke-linejoin": "round",
    ...more,
  });
const dot = (cx, cy, colour, more = {}, hint = "") =>
  svg("circle", { cx, cy, r: 3, fill: colour, ...more }, hint && svg("title", {}, hint));

/** A week's rectangle between two values, taking up `share` of the week's width. */
function block({ x, y }, week, low, high, attributes, share = 1) {
  const [left, right] = [x(week - (share * WEEK) / 2), x(week + (share * WEEK) / 2)];
  return svg("rect", { x: left, width: right - left, y: y(high), height: y(low) - y(high), ...attributes });
}

const hover = (scales, week, hint) =>
  fill(
    block(scales, week, -Infinity, Infinity, { class: "hover" }),
    {},
    svg("title", {}, `Week of ${day(week)}\n${hint}`),
  );
