// Hands each figure to Plotly once it comes into view, with the rules that are chosen and the theme's colours.
// on_plotly.py writes the figures, and describes the keys `about`.

const darkTheme = matchMedia("screen and (prefers-color-scheme: dark)");
const darkColours = JSON.parse(document.getElementById("dark-colours").textContent);
const PLOT_HEIGHT = 310, ROW_HEIGHT = 21, LEGEND_ROW_HEIGHT = 19, PRINT_WIDTH = 660;
const CONFIG = {
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]],
  doubleClick: "autosize",
  showTips: false,
};
const inView = new Set(), upToDate = new Set();
let isPrinting = false;

/** A fresh copy each time, as Plotly writes into what it is given. */
function figureOf(drawing, dark = false) {
  const inDark = (key, value) => /color|^\d+$/.test(key) && Object.hasOwn(darkColours, value) ? darkColours[value] : value;
  return JSON.parse(drawing.querySelector("script").textContent, dark ? inDark : undefined);
}

/** What is said of each trace that has values, or of each row of a matrix. */
function entriesOf(drawing) {
  if (!drawing.entries) {
    const {data, about} = figureOf(drawing);
    drawing.entries = about.rows ?? data.map(trace => trace.about).filter(entry => entry.label !== undefined);
  }
  return drawing.entries;
}

function chooseInMatrix({data: [cells], about}) {
  const kept = about.rows.flatMap((row, index) => drawnSpecs(row).length ? [index] : []);
  for (const key of ["z", "text", "customdata"]) cells[key] = kept.map(row => kept.map(column => cells[key][row][column]));
  cells.x = kept.map((_, index) => String(index + 1));
  cells.y = kept.map((row, index) => `${about.rows[row].label}  ${index + 1}`);
  about.rows = kept.map(row => about.rows[row]);
}

/** `listed` holds the traces that stay in the legend while hidden, so that a second click brings them back. */
function chooseTraces({data, layout}, listed) {
  const isLit = trace => trace.about.strategies?.some(spec => highlighted.has(spec) && isDrawn(spec, trace.about.first));
  const anyLit = data.some(isLit);
  for (const trace of data) {
    const {guide, specs, first} = trace.about;
    if (guide) {
      trace.visible = hiddenGuides.has(guide) ? "legendonly" : true;
      continue;
    }
    const drawn = drawnSpecs(trace.about).length > 0;
    if (drawn) listed.add(trace.legendgroup);
    trace.visible = drawn || (layout.showlegend && listed.has(trace.legendgroup) && "legendonly");
    if (drawn && specs?.length) trace.y = trace.y.map((y, index) => isDrawn(specs[index], first) ? y : null);
    if (anyLit && !isLit(trace)) trace.opacity = 0.25 * (trace.opacity ?? 1);
  }
}

/** Returns the labels that run off the scale. If nothing else is drawn, the axis fits them instead. */
function offScale({data, layout, about}) {
  const drawn = data.filter(trace => trace.visible === true && trace.about?.label !== undefined);
  const beyond = drawn.filter(trace => trace.about.offScale);
  if (beyond.length < drawn.length || !beyond.length) return beyond.map(trace => trace.name).reverse();
  delete layout[about.kind === "rows" ? "xaxis" : "yaxis"].autorangeoptions;
  return [];
}

/** From one decade to two, Plotly would label every digit, and they collide. Asked for few ticks, it takes 1, 2 and 5. */
function thinLogTicks({data, layout}) {
  for (const name of ["x", "y"].filter(name => layout[`${name}axis`].type === "log")) {
    const values = data.filter(trace => trace.visible === true && trace.about.label !== undefined).flatMap(trace => trace[name]);
    const logs = values.filter(value => value > 0).map(Math.log10).sort((a, b) => a - b), decades = logs.at(-1) - logs[0];
    layout[`${name}axis`].nticks = decades < 0.72 ? 8 : decades < 1.6 ? 3 : 5;
  }
}

function heightOf({data, layout, about}, width, rows) {
  if (!layout.showlegend) return 85 + ROW_HEIGHT * Math.max(rows, 3);
  const names = data.filter(trace => trace.visible && trace.showlegend !== false).map(trace => trace.name);
  const columns = Math.floor((width - 70) / (48 + 7 * Math.max(...names.map(name => name.length), 0))) || 1;
  return PLOT_HEIGHT + LEGEND_ROW_HEIGHT * Math.ceil(names.length / columns);
}

/** The figure as the reader has chosen it. It says itself what it leaves out. */
function currentFigure(drawing, width) {
  const figure = figureOf(drawing, darkTheme.matches && !isPrinting), {layout, about} = figure;
  if (about.kind === "matrix") chooseInMatrix(figure);
  else chooseTraces(figure, drawing.listed ??= new Set());
  thinLogTicks(figure);
  const count = entriesOf(drawing).flatMap(drawnSpecs).length, beyond = offScale(figure), notes = [];
  if (count < about.strategyCount) notes.push(`Showing ${count} of ${about.strategyCount} strategies.`);
  if (beyond.length) notes.push(`Off the scale: ${beyond.length > 2 ? `${beyond.length} of them` : beyond.join(" and ")}.`);
  layout.title.text = notes.join(width < 500 ? "<br>" : " ");
  if (width < 500 && notes.length > 1) layout.margin.t += 16;
  // On a touch screen, dragging must scroll the page until a tool is picked.
  Object.assign(layout, {width, height: heightOf(figure, width, count), dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom"});
  return figure;
}

function draw(drawing) {
  if (upToDate.has(drawing)) return;
  upToDate.add(drawing);
  const plot = drawing.querySelector(".plot"), isNew = !plot.data;
  const {data, layout} = currentFigure(drawing, isPrinting ? PRINT_WIDTH : drawing.clientWidth);
  plot.style.height = `${layout.height}px`;
  Plotly.react(plot, data, layout, CONFIG);
  if (isNew) plot.on("plotly_restyle", () => followLegend(plot));
}

/** Plotly's legend has hidden or isolated something, which now holds for the whole page. */
function followLegend(plot) {
  const inLegend = plot.data.filter(trace => trace.visible && trace.showlegend !== false);
  for (const {about, visible} of inLegend) {
    if (about.guide) hiddenGuides[visible === true ? "delete" : "add"](about.guide);
    else if ((visible === true) !== drawnSpecs(about).length > 0) about.strategies.forEach(spec => chosen.set(spec, visible === true));
  }
  document.dispatchEvent(new Event("choice"));
}

function redraw() {
  upToDate.clear();
  [...inView].filter(drawing => drawing.clientWidth).forEach(draw);
  all(".values[open]").forEach(fillValues);
}

/** The header and rows of what a figure draws now. */
function valuesOf(drawing) {
  const {data, about} = currentFigure(drawing, PRINT_WIDTH), header = ["strategy", ...about.columns];
  if (about.kind === "matrix") {
    const [{text, customdata}] = data;
    const pairs = about.rows.flatMap((row, i) => about.rows.map((column, j) => [row.name, column.name, text[i][j], customdata[i][j]]));
    return [header, ...pairs.filter(([row, column]) => row !== column)];
  }
  const traces = data.filter(trace => trace.visible === true && trace.about.label !== undefined).reverse();
  const rows = traces.flatMap(({x, y, customdata, about: {name, specs}}) => x.flatMap((_, index) => {
    const point = about.kind === "rows" ? [x[index]] : [x[index], y[index]];
    return point.includes(null) ? [] : [[specs[index] ?? name, ...point, ...customdata[index] ?? []]];
  }));
  return [header, ...rows.map(row => header.map((_, index) => row[index] ?? ""))];
}

function fillValues(fold) {
  const [header, ...rows] = valuesOf(fold.closest(".drawing")), table = document.createElement("table");
  const head = table.createTHead().insertRow(), body = table.createTBody();
  for (const text of header) head.appendChild(document.createElement("th")).textContent = text;
  for (const row of rows) {
    const line = body.insertRow();
    for (const value of row) line.insertCell().textContent = value;
  }
  for (const line of table.rows) line.cells[0].className = "text";
  fold.querySelector(".scroll").replaceChildren(table);
  fitTables();
}

function csvField(value) {
  if (typeof value !== "string") return value;
  const text = value.replace(/^[=+\-@\t\r]/, "'$&");  // a spreadsheet would take it for a formula
  return /[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The picture has the zoom of the screen, a title, and no legend entry for what is hidden. */
function pictureOf(drawing, format) {
  const width = Math.max(drawing.clientWidth, PRINT_WIDTH), {data, layout, about} = currentFigure(drawing, width);
  const onScreen = drawing.querySelector(".plot").layout ?? {};
  for (const axis of ["xaxis", "yaxis"]) {
    if (onScreen[axis]?.autorange === false) Object.assign(layout[axis], {range: onScreen[axis].range, autorange: false});
  }
  layout.title.text = `${about.title}<br>${layout.title.text}`;
  layout.margin.t += 16;
  const figure = {data: data.filter(trace => trace.visible === true || about.kind === "matrix"), layout};
  return Plotly.toImage(figure, {format, width, height: layout.height + 16, scale: format === "png" ? 2 : 1});
}

async function download(drawing, format) {
  const link = document.createElement("a");
  link.download = `${drawing.dataset.name}.${format}`;
  if (format === "csv") {
    const text = valuesOf(drawing).map(row => `${row.map(csvField).join(",")}\n`).join("");
    link.href = `data:text/csv;charset=utf-8,${encodeURIComponent(text)}`;
  } else link.href = await pictureOf(drawing, format);
  link.click();
}

const watcher = new IntersectionObserver(changes => {
  for (const {target, isIntersecting} of changes) {
    inView[isIntersecting ? "add" : "delete"](target);
    if (isIntersecting && target.clientWidth) draw(target);
  }
}, {rootMargin: "150px"});

for (const drawing of all(".drawing")) {
  drawing.append(document.getElementById("figure-tools").content.cloneNode(true));
  const fold = drawing.querySelector(".values");
  fold.addEventListener("toggle", () => fold.open && fillValues(fold));
  for (const button of all(".downloads button", drawing)) button.addEventListener("click", () => download(drawing, button.value));
  watcher.observe(drawing);
}
darkTheme.addEventListener("change", redraw);
