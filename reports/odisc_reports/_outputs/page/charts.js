// Draws a chart of chart.py as SVG, at the width that it has on the screen.

const data = JSON.parse(document.getElementById("data").textContent);
const looks = new Map(data.looks);
const ROW = 17, LETTER = 6.6;

function element(tag, attributes = {}, ...children) {
  const made = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4)) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.flat());
  return made;
}

const colour = name => `var(--c${looks.get(name).colour})`;
const specsOf = trace => trace.members ?? [trace.name];
const ruleLink = trace => `#rule-${data.specs.indexOf(specsOf(trace)[0])}`;
const label = (x, y, anchor, text, more = {}) =>
  element("svg:text", {x, y, "text-anchor": anchor, dy: ".35em", ...more}, text);

/** A point that is null lifts the pen. */
function path(points) {
  return points.map((point, place) =>
    point ? `${place && points[place - 1] ? "L" : "M"}${point[0].toFixed(1)} ${point[1].toFixed(1)}` : "").join("");
}

function stroke(points, paint, width, more = {}) {
  return element("svg:path", {d: path(points), stroke: paint, "stroke-width": width, fill: "none", ...more});
}

function line(points, name) {
  const {dash, own} = looks.get(name), dashes = data.dashes[dash].map(length => 1.6 * length).join(" ");
  return stroke(points, colour(name), own ? 2.4 : 1.6, {class: "line", "stroke-dasharray": dashes || "none"});
}

function markers(points, name, size = 3.6) {
  const shape = data.shapes[looks.get(name).marker];
  const d = points.filter(Boolean).map(([x, y]) => path(shape.map(([a, b]) => [x + size * a, y - size * b])) + "Z");
  return element("svg:path", {d: d.join(""), fill: colour(name)});
}

function guideLine(points, place) {
  const dashes = data.guideDashes[place % data.guideDashes.length].map(length => 1.4 * length).join(" ");
  return stroke(points, "var(--ink)", 1.2, {"stroke-dasharray": dashes || "none"});
}

const key = (...marks) => element("svg:svg", {class: "key", viewBox: "0 0 26 12", "aria-hidden": true}, marks);
const ruleKey = name => key(line([[0, 6], [26, 6]], name), markers([[13, 6]], name));

/** An element that stands for a trace, so that highlighting finds it. */
function of(trace, tag, ...children) {
  return Object.assign(element(tag, {"data-rule": trace.name}, ...children), {specs: specsOf(trace)});
}

function reading(trace, place) {
  const [value, low, high] = [trace.y[place], trace.low[place], trace.high[place]];
  return spelled(value) + (low !== null && low < high ? ` [${spelled(low)}, ${spelled(high)}]` : "");
}

/** The grid, the ticks and the labels. With no `y` scale, the rows are the caller's to name. */
function frame(chart, x, y, box) {
  const {left, right, top, bottom} = box, parts = [];
  const px = value => left + (right - left) * Math.max(-20, Math.min(20, share(x, value)));
  const py = value => bottom - (bottom - top) * Math.max(-20, Math.min(20, share(y, value)));
  const shade = (a, b, c, d) => element("svg:rect", {class: "shade", x: a, y: b, width: c - a, height: d - b});
  const grid = (a, b) => element("svg:path", {class: "grid", d: path([a, b])});
  if (x.knee) parts.push(shade(px(x.knee), top, right, bottom));
  if (y?.knee) parts.push(shade(left, top, right, py(y.knee)));
  for (const tick of ticks(x, Math.max(3, Math.floor((right - left) / 60)))) {
    parts.push(grid([px(tick), top], [px(tick), bottom]), label(px(tick), bottom + 11, "middle", spelled(tick)));
  }
  for (const tick of y ? ticks(y, 7) : []) {
    parts.push(grid([left, py(tick)], [right, py(tick)]), label(left - 5, py(tick), "end", spelled(tick)));
  }
  parts.push(element("svg:path", {class: "frame", d: path([[left, top], [left, bottom], [right, bottom]])}));
  parts.push(label((left + right) / 2, bottom + 27, "middle", (y ? chart.x : chart.y).label));
  if (y) parts.push(label(-(top + bottom) / 2, 7, "middle", chart.y.label, {transform: "rotate(-90)"}));
  return {parts, px, py};
}

/** Clips its children to the box, and a little more for the markers at its edge. */
function clipped({left, right, top, bottom}, children) {
  const [x, y, width, height] = [left, top - 4, right - left + 4, bottom - top + 4];
  return element("svg:svg", {x, y, width, height, viewBox: `${x} ${y} ${width} ${height}`}, children);
}

function valueScale(chart, traces, more = []) {
  const ranges = traces.flatMap(trace => [trace.low, trace.high]);
  return fitted(chart.y, [...traces.map(trace => trace.y), ...more], ranges, chart.y.split);
}

function curves(chart, traces, width) {
  const framed = chart.guides.filter(guide => guide.framed), height = Math.min(290, Math.max(230, 0.55 * width));
  const x = fitted(chart.x, [...traces, ...framed].map(one => one.x), [], chart.kind === "steps");
  const y = valueScale(chart, traces, framed.map(guide => guide.y));
  const left = 24 + LETTER * greatest([2, ...ticks(y, 7).map(tick => spelled(tick).length)]);
  const box = {left, right: width - 14, top: 8, bottom: height - 36};
  const {parts, px, py} = frame(chart, x, y, box), marks = [], spots = [];
  const placed = (xs, ys) => xs.map((a, place) => a === null || ys[place] === null ? null : [px(a), py(ys[place])]);
  chart.guides.forEach((guide, place) => {
    const points = guide.y.length ? placed(guide.x, guide.y) : placed([guide.x[0], guide.x[0]], [y.low, y.high]);
    const floor = [[points.at(-1)[0], box.bottom], [points[0][0], box.bottom]];
    if (guide.shaded) marks.push(element("svg:path", {class: "shade", d: path([...points, ...floor])}));
    marks.push(guideLine(points, place));
    guide.y.forEach((value, i) => points[i] && spots.push(
      {at: points[i], text: `${guide.label}\n${chart.x.label}: ${spelled(guide.x[i])}\n${chart.y.label}: ${spelled(value)}`}));
  });
  for (const trace of [...traces].reverse()) {
    const points = placed(trace.x, trace.y), lows = placed(trace.x, trace.low), highs = placed(trace.x, trace.high);
    const paint = colour(trace.name), band = [...lows.filter(Boolean), ...highs.filter(Boolean).reverse()];
    const range = chart.kind === "lines" && band.length > 2
      ? element("svg:path", {d: path(band), fill: paint, "fill-opacity": 0.13})
      : stroke(lows.flatMap((low, place) => [low, highs[place], null]), paint, 1.2);
    const joined = chart.kind !== "steps" ? points
      : points.flatMap((point, place) => [point, [points[place + 1]?.[0] ?? box.right, point[1]]]);
    const step = points.length > 16 ? Math.ceil(points.length / 8) : 1;
    const marked = points.filter((_, place) => (points.length - 1 - place) % step === 0);
    marks.push(of(trace, "svg:g", range, line(joined, trace.name), markers(marked, trace.name, points.length > 1 ? 3.4 : 4.5)));
    points.forEach((at, place) => at && spots.push({at, trace, text: `${trace.notes?.[place] ?? trace.name}
      ${chart.x.label}: ${spelled(trace.x[place])}\n${chart.y.label}: ${reading(trace, place)}`}));
  }
  return {height, spots, parts: [...parts, clipped(box, marks)]};
}

/** A name for each row, and the room that they take. */
function rowNames(traces, width, numbered) {
  const texts = traces.map((trace, place) =>
    looks.get(trace.name)[width < 480 || numbered ? "short" : "long"] + (numbered ? ` ${place + 1}` : ""));
  const left = 10 + LETTER * greatest([4, ...texts.map(text => text.length)]);
  const name = (place, y) => element("svg:a", {href: ruleLink(traces[place])}, label(left - 6, y, "end", texts[place]));
  return {left, name};
}

function rows(chart, traces, width) {
  const {left, name} = rowNames(traces, width), height = ROW * traces.length + 42, spots = [];
  const box = {left, right: width - 14, top: 4, bottom: height - 36};
  const {parts, px} = frame(chart, valueScale(chart, traces), null, box);
  traces.forEach((trace, place) => {
    const y = box.top + ROW * (place + 0.5), at = [px(trace.y[0]), y];
    const within = value => [Math.max(left, Math.min(box.right, px(value))), y];
    const bars = trace.low.map((low, i) => stroke(low === null ? [] : [low, trace.high[i]].map(within),
      colour(trace.name), i ? 7 : 1.4, {"stroke-opacity": i ? 0.45 : 1}));
    parts.push(of(trace, "svg:g", name(place, y), bars, markers([at], trace.name, 4.2)));
    const half = trace.y.length > 1 ? `\nmiddle half: ${spelled(trace.low[1])} to ${spelled(trace.high[1])}` : "";
    spots.push({at, trace, text: `${trace.name}\n${chart.y.label}: ${reading(trace, 0)}${half}`});
  });
  return {height, spots, parts};
}

function matrix(chart, traces, width) {
  const {left, name} = rowNames(traces, width, true), parts = [], spots = [];
  const across = Math.min(48, (width - left) / traces.length), down = ROW + 4, roomy = across > 17;
  traces.forEach((trace, row) => {
    const y = down * (row + 1.5), cells = [];
    if (roomy || row % 5 === 4) parts.push(label(left + across * (row + 0.5), down / 2, "middle", row + 1));
    traces.forEach((other, column) => {
      const place = chart.traces.indexOf(other), wins = trace.y[place], p = trace.x[place];
      if (wins === null) return;
      const x = left + across * (column + 0.5), differs = p !== null && p < 0.05, percent = Math.round(100 * wins);
      const fill = !differs ? "var(--c0)" : wins > 0.5 ? "var(--c1)" : "var(--c6)";
      cells.push(element("svg:rect", {x: x - across / 2, y: y - down / 2, width: across - 1, height: down - 1, fill,
        "fill-opacity": differs ? 0.15 + 0.7 * Math.abs(wins - 0.5) : 0.1}));
      if (roomy) cells.push(label(x, y, "middle", percent, across < 24 ? {"font-size": 9} : {}));
      spots.push({at: [x, y], trace, text: `${trace.name} is below ${other.name} on ${percent}% of the seeds
        p ${p < 0.001 ? "< 0.001" : `= ${p?.toFixed(3)}`}`});
    });
    parts.push(of(trace, "svg:g", name(row, y), cells));
  });
  return {height: down * (traces.length + 1) + 4, spots, parts};
}

/** Fills the holder, and leaves on it the `spots` that tell their values on hover. */
function draw(holder, isShown) {
  const chart = data.charts[holder.dataset.chart], traces = chart.traces.filter(isShown);
  const width = Math.max(holder.clientWidth, 280);
  const kind = {rows, matrix}[chart.kind] ?? curves, {height, spots, parts} = kind(chart, traces, width);
  const legend = kind !== curves ? [] : [
    ...traces.map(trace =>
      of(trace, "span", ruleKey(trace.name), element("a", {href: ruleLink(trace)}, looks.get(trace.name).long))),
    ...chart.guides.map((guide, place) => element("span", {}, key(guideLine([[0, 6], [26, 6]], place)), guide.label)),
  ];
  const hidden = chart.traces.length - traces.length;
  if (hidden) legend.push(element("button", {type: "button", class: "more"}, `${hidden} more…`));
  const picture = element("svg:svg", {viewBox: `0 0 ${width} ${height}`, "aria-label": chart.title}, parts);
  const title = holder.closest(".panels") ? [] : [element("h3", {}, chart.heading, element("span", {}, ` ${chart.title}`))];
  holder.replaceChildren(...title, picture, element("div", {class: "legend"}, legend));
  holder.spots = spots;
}
