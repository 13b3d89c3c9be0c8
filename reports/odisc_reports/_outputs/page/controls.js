// The bar: the seeds, case and metric on view, and the rules in the figures. And a rule's dialog, and printing.

const [controls, picker, dialog] = ["controls", "picker", "about"].map(id => document.getElementById(id));
const views = all(".view"), ticks = all("input", picker), PICKS = ["seeds", "case", "metric"];
const tickOf = link => ticks[link.hash.slice("#rule-".length)];

/** Brings the figures, the ticks and the highlighted rows in line with the reader's choice. */
function update() {
  const drawn = new Set(), left = new Set();
  for (const entry of all(".view:not([hidden]) .drawing").flatMap(entriesOf)) {
    for (const spec of entry.strategies) (isDrawn(spec, entry.first) ? drawn : left).add(spec);
  }
  for (const tick of ticks) {
    tick.checked = drawn.has(tick.value);
    tick.indeterminate = tick.checked && left.has(tick.value);
    tick.disabled = !tick.checked && !left.has(tick.value);  // no figure on view has it, as when it failed
  }
  for (const button of all("li button", picker)) button.setAttribute("aria-pressed", highlighted.has(button.value));
  for (const link of all(".view:not([hidden]) .name a")) link.closest("tr").classList.toggle("lit", highlighted.has(tickOf(link).value));
  redraw();
}

function show(spec, wanted) {
  chosen.set(spec, wanted);
  if (!wanted) highlighted.delete(spec);
  update();
}

function toggleHighlight(spec) {
  if (highlighted.delete(spec)) return update();
  highlighted.add(spec);
  show(spec, true);
}

function showGroup(group) {
  for (const state of [chosen, highlighted, hiddenGuides]) state.clear();
  for (const drawing of all(".drawing")) drawing.listed = undefined;
  if (group !== "leaders") ticks.forEach(tick => chosen.set(tick.value, group === "all"));
  update();
}

/** A set of seeds may lack some cases and metrics, so each choice narrows the next. */
function showViews() {
  let matching = views;
  for (const name of PICKS) {
    const select = controls.elements[name], available = new Set(matching.map(view => view.dataset[name]));
    for (const option of select.options) option.disabled = !available.has(option.value);
    if (!available.has(select.value)) select.value = [...select.options].find(option => !option.disabled)?.value ?? "";
    matching = matching.filter(view => ["", select.value].includes(view.dataset[name]));
  }
  for (const view of views) view.hidden = !matching.includes(view);
  for (const section of all("section:has(.view)")) {
    section.hidden = section.id !== "summary" && !section.querySelector(".view:not([hidden])");
  }
  fitTables();
  update();
}

/** The choice goes into the address, so that it outlasts a reload. */
function pick(select) {
  showViews();
  if (select.name === "case") document.getElementById("one-case")?.scrollIntoView();
  const address = new URL(location);
  address.searchParams.set(select.name, select.value);
  history.replaceState(null, "", address);
}

function describe(link) {
  const {value: spec, checked, disabled} = tickOf(link), [highlight, toggle] = all("button", dialog);
  dialog.querySelector("h3").textContent = spec;
  dialog.querySelector("dl").replaceChildren(...document.querySelector(link.hash).cloneNode(true).children);
  highlight.textContent = highlighted.has(spec) ? "Stop highlighting" : "Highlight";
  highlight.onclick = () => toggleHighlight(spec);
  toggle.textContent = checked ? "Hide in figures" : "Show in figures";
  toggle.onclick = () => show(spec, !checked);
  toggle.disabled = disabled;
  dialog.showModal();
}

controls.addEventListener("change", ({target}) => target.type === "checkbox" ? show(target.value, target.checked) : pick(target));
controls.addEventListener("submit", event => event.preventDefault());
for (const button of all("p button", picker)) button.addEventListener("click", () => showGroup(button.value));
for (const button of all("li button", picker)) button.addEventListener("click", () => toggleHighlight(button.value));
document.addEventListener("choice", update);

document.addEventListener("click", event => {
  const link = event.target.closest("a[href^='#rule-']");
  if (!picker.contains(event.target)) picker.open = false;
  if (event.target === dialog) dialog.close();
  if (!link) return;
  event.preventDefault();
  describe(link);
});
document.addEventListener("focusin", ({target}) => { if (!picker.contains(target)) picker.open = false; });
document.addEventListener("keydown", ({key}) => {
  if (key !== "Escape" || !picker.open) return;
  picker.open = false;
  picker.querySelector("summary").focus();
});

let pageWidth = document.body.clientWidth;
addEventListener("resize", () => {
  if (isPrinting || pageWidth === document.body.clientWidth) return;
  pageWidth = document.body.clientWidth;
  fitTables();
  redraw();
});

let openedForPrinting = [];
addEventListener("beforeprint", () => {
  isPrinting = true;
  openedForPrinting = all(".view:not([hidden]) :is(.table, .fold):not([open])");
  for (const fold of openedForPrinting) fold.open = true;
  upToDate.clear();
  all(".view:not([hidden]) .drawing").forEach(draw);
});
addEventListener("afterprint", () => {
  isPrinting = false;
  for (const fold of openedForPrinting) fold.open = false;
  redraw();
});

for (const [name, value] of new URL(location).searchParams) {
  const select = PICKS.includes(name) && controls.elements[name];
  if (select && [...select.options].some(option => option.value === value)) select.value = value;
}
for (const view of views) view.open = true;
document.documentElement.classList.add("script");
controls.hidden = false;
showViews();
