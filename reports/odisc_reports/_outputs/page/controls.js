// What the reader can change: the seeds, case and metric on view, the order of a table, and the rules in the figures.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const [controls, picker, about, tip] = ["controls", "picker", "about", "tip"].map(id => document.getElementById(id));
const views = all(".view"), PICKS = ["seeds", "case", "metric"];
const chosen = new Map();  // whether a rule is shown; one that is not in here is left to each figure
const pinned = new Set();

const specOf = link => data.specs[link.getAttribute("href").slice("#rule-".length)];
const drawings = () => all(".view:not([hidden]) .drawing").filter(holder => !holder.closest("details:not([open])"));

function isShown(trace) {
  const said = specsOf(trace).map(spec => chosen.get(spec));
  return said.includes(true) || (trace.first && said.includes(undefined));
}

function redraw() {
  const holders = drawings(), seen = new Set();
  for (const holder of holders) {
    draw(holder, isShown);
    const {kind, traces} = data.charts[holder.dataset.chart];
    if (kind !== "rows") traces.filter(trace => isShown(trace) && !trace.members).forEach(trace => seen.add(trace.name));
  }
  for (const box of all("input", picker)) box.checked = chosen.get(box.value) ?? seen.has(box.value);
  light();
}

/** Highlights the pinned rules, and those under the pointer. */
function light(passing = []) {
  const lit = new Set([...pinned, ...passing]), isLit = part => part.specs.some(spec => lit.has(spec));
  for (const holder of drawings()) {
    const parts = all("[data-rule]", holder), any = parts.some(isLit);
    for (const part of parts) {
      part.classList.toggle("lit", isLit(part));
      part.classList.toggle("dim", any && !isLit(part));
    }
  }
  for (const link of all(".view:not([hidden]) .name a, #picker a")) {
    link.closest("tr, li").classList.toggle("lit", pinned.has(specOf(link)));
  }
  for (const button of all("li button", picker)) {
    button.setAttribute("aria-pressed", pinned.has(button.value));
    button.textContent = pinned.has(button.value) ? "★" : "☆";
  }
}

function pin(specs) {
  const on = !specs.some(spec => pinned.has(spec));
  for (const spec of specs) {
    if (on) chosen.set(spec, true);
    pinned[on ? "add" : "delete"](spec);
  }
  redraw();
}

function show(spec, on) {
  chosen.set(spec, on);
  if (!on) pinned.delete(spec);
  redraw();
}

/** A set of seeds may lack some cases and metrics, so each choice narrows the next. */
function pick() {
  let matching = views;
  for (const name of PICKS) {
    const select = controls.elements[name], held = new Set(matching.map(view => view.dataset[name]));
    for (const option of select.options) option.disabled = !held.has(option.value);
    if (!held.has(select.value)) select.value = [...select.options].find(option => !option.disabled)?.value ?? "";
    matching = matching.filter(view => ["", select.value].includes(view.dataset[name]));
  }
  for (const view of views) view.hidden = !matching.includes(view);
  for (const section of all("section:has(.view)")) {
    section.hidden = section.id !== "summary" && !section.querySelector(".view:not([hidden])");
  }
  redraw();
}

function sort(heading) {
  const table = heading.closest("table"), sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of all("th", table)) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const order = (...pair) => {
    const [a, b] = pair.map(row => row.cells[heading.cellIndex]), [x, y] = [a.dataset.v, b.dataset.v];
    if (x === undefined || y === undefined) return sign * a.textContent.localeCompare(b.textContent, "en", {numeric: true});
    return (x === "") - (y === "") || sign * (x - y);  // a cell without a number stays last
  };
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(order));
}

function describe(link) {
  const spec = specOf(link), shown = all("input", picker).find(box => box.value === spec).checked;
  about.querySelector("h3").textContent = spec;
  const terms = document.querySelector(link.getAttribute("href")).cloneNode(true);
  about.querySelector("dl").replaceChildren(...terms.children);
  const [highlight, toggle] = all("button", about);
  highlight.textContent = pinned.has(spec) ? "Stop highlighting" : "Highlight";
  highlight.onclick = () => pin([spec]);
  toggle.textContent = shown ? "Hide in figures" : "Show in figures";
  toggle.onclick = () => show(spec, !shown);
  about.showModal();
}

/** The point of a figure that is nearest the pointer, if any is near. */
function spotAt({target, clientX, clientY}) {
  const picture = target.closest(".drawing > svg");
  if (!picture) return null;
  const {left, top} = picture.getBoundingClientRect();
  let best = null, nearest = 30;
  for (const spot of picture.parentNode.spots) {
    const distance = Math.hypot(left + spot.at[0] - clientX, top + spot.at[1] - clientY);
    if (distance <= nearest) [best, nearest] = [spot, distance];
  }
  return best;
}

let passing = "";
function hover(event) {
  const link = event.target.closest("a[href^='#rule-']"), spot = link ? null : spotAt(event);
  const specs = link ? [specOf(link)] : spot?.trace ? specsOf(spot.trace) : [];
  if (passing !== (passing = specs.join("\n"))) light(specs);
  tip.hidden = !spot;
  if (!spot) return;
  tip.textContent = spot.text;
  tip.style.left = "0";
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 14, document.documentElement.clientWidth - tip.offsetWidth - 4))}px`;
  tip.style.top = `${event.clientY + (event.clientY > innerHeight / 2 ? -tip.offsetHeight - 12 : 18)}px`;
}

function click(event) {
  const near = selector => event.target.closest(selector), link = near("a[href^='#rule-']");
  if (link) {
    event.preventDefault();
    describe(link);
  } else if (event.target === about) about.close();
  else if (near("th")) sort(near("th"));
  else if (near("#picker li button")) pin([near("button").value]);
  else if (near("#picker p button")) {
    const which = near("button").value;
    chosen.clear();
    pinned.clear();
    if (which !== "leaders") data.specs.forEach(spec => chosen.set(spec, which === "all"));
    redraw();
  } else if (!near("#picker, dialog")) {
    picker.open = Boolean(near(".more"));
    hover(event);  // a finger has no other way to ask for a value
  }
}

picker.querySelector("ul").append(...data.specs.map((spec, place) => element("li", {},
  element("input", {type: "checkbox", value: spec, "aria-label": `Show ${spec}`}),
  element("button", {type: "button", value: spec, title: "Highlight", "aria-label": `Highlight ${spec}`}),
  ruleKey(spec), element("a", {href: `#rule-${place}`}, looks.get(spec).long))));
for (const heading of all("th")) heading.replaceChildren(element("button", {type: "button"}, heading.textContent));
for (const view of views) view.open = true;
document.documentElement.classList.add("script");
controls.hidden = false;

controls.addEventListener("change", ({target}) => target.type === "checkbox" ? show(target.value, target.checked) : pick());
document.addEventListener("click", click);
document.addEventListener("pointermove", hover);
document.addEventListener("scroll", () => { tip.hidden = true; });
for (const fold of all("details:not(.view):has(.drawing)")) fold.addEventListener("toggle", redraw);
let drawnAt = document.body.clientWidth;
addEventListener("resize", () => drawnAt !== (drawnAt = document.body.clientWidth) && redraw());
pick();
