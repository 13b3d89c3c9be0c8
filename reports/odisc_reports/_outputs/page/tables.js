// Sorts the tables, and makes one that is wider than the screen scroll a whole column at a time.

function sortBy(heading) {
  const table = heading.closest("table"), sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of all("th", table)) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const compare = (...pair) => {
    const [a, b] = pair.map(row => row.cells[heading.cellIndex]), [x, y] = [a.dataset.order, b.dataset.order];
    if (x === undefined || y === undefined) return sign * a.textContent.localeCompare(b.textContent, "en", {numeric: true});
    return (x === "") - (y === "") || sign * (x - y);  // a cell without a number stays last
  };
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort(compare));
}

/** The names stay in view, and scrolling stops only where a column starts beside them, so none covers a digit. */
function fitTable(frame) {
  const table = frame.querySelector("table");
  if (!table || !frame.clientWidth) return;
  const headings = [...table.tHead.rows[0].cells], isWide = table.offsetWidth > frame.clientWidth + 1;
  const names = headings[table.querySelector(".name")?.cellIndex], namesWidth = names?.offsetWidth ?? 0;
  frame.parentNode.classList.toggle("wide", isWide);
  names?.classList.add("name");
  frame.style.scrollPaddingLeft = `${namesWidth}px`;
  // Room after the last column lets the scrolling end at the start of a column too.
  const starts = headings.map(heading => heading.offsetLeft - namesWidth);
  const lastStop = starts.find(start => start + frame.clientWidth >= table.offsetWidth) ?? 0;
  table.style.marginRight = isWide ? `${Math.max(lastStop + frame.clientWidth - table.offsetWidth, 0)}px` : "";
  frame.onscroll = () => {
    // A column that the right edge cuts is faded, so that no part of a number is read as all of it.
    const edge = frame.scrollLeft + frame.clientWidth;
    const cut = headings.find(heading => heading.offsetLeft + heading.offsetWidth > edge + 2);
    const isAlone = !cut || cut.offsetLeft < frame.scrollLeft + namesWidth + 2;
    frame.style.setProperty("--cut", `${isAlone ? 0 : edge - cut.offsetLeft}px`);
  };
  frame.onscroll();
}

const fitTables = () => all(".view:not([hidden]) details[open] > .scroll").forEach(fitTable);

for (const heading of all(".table .scroll th")) {
  const button = document.createElement("button");
  button.textContent = heading.textContent;
  button.addEventListener("click", () => sortBy(heading));
  heading.replaceChildren(button);
}
for (const fold of all(".table")) fold.addEventListener("toggle", () => fold.open && fitTable(fold.querySelector(".scroll")));
