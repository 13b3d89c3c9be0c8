// Which rules are drawn. One choice holds for the whole page: the ticks, every legend and every download.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

/** Whether the reader wants each spec drawn. A spec that is not in here is drawn in the figures that it leads. */
const chosen = new Map();
const hiddenGuides = new Set();
const highlighted = new Set();

const isDrawn = (spec, leads) => chosen.get(spec) ?? leads;

/** The specs that a trace, or a row of a matrix, draws now. */
const drawnSpecs = about => about.strategies.filter(spec => isDrawn(spec, about.first));
