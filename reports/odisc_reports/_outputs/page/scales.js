"use strict";
// Where a value lies along an axis, as in drawing/scales.py. The page fits its axes to the rules that are shown.

const MARGIN = 0.04, BELOW_KNEE = 0.75;
const LOG_STEPS = [[1, 1.5, 2, 3, 4, 5, 7], [1, 2, 3, 5], [1, 2, 5], [1, 3], [1]];

const finite = groups => groups.flat().filter(Number.isFinite);
const least = values => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = values => values.reduce((a, b) => Math.max(a, b), -Infinity);

function fitted(axis, groups, ranges = [], split = false) {
  const values = finite(groups), ends = finite([...groups, ...ranges]), marked = axis.ticks;
  if (!values.length) return {low: 0, high: 1, marked: []};
  if (!axis.log || least(values) <= 0) {
    const low = least(ends), high = greatest(ends);
    const margin = MARGIN * (high - low > 1e-9 * Math.abs(high) ? high - low : Math.abs(high) || 1);
    return {low: low - margin, high: high + margin, marked};
  }
  const low = Math.max(least(ends), least(values) / 2) / 1.005;
  const high = Math.min(greatest(ends), greatest(values) * 2) * 1.005;
  const peaks = finite(groups.map(group => greatest(finite(group)))).sort((a, b) => a - b);
  const pack = peaks.filter(peak => peak <= 1.5 * peaks[(peaks.length - 1) >> 1]), top = pack.at(-1);
  const knee = top * Math.max(top / low, 1.1) ** 0.12;
  if (split && pack.length > 1 && top < peaks.at(-1) && high / knee > (knee / low) ** 0.8) {
    return {low: low / (knee / low) ** MARGIN, high: high * (high / knee) ** 0.12, log: true, knee, marked: []};
  }
  const stretch = (high / low) ** MARGIN;
  return {low: low / stretch, high: high * stretch, log: true, marked};
}

function share({low, high, log, knee}, value) {
  const f = log ? x => Math.log(Math.max(x, 1e-300)) : x => x;
  const between = (a, b) => (f(value) - f(a)) / (f(b) - f(a));
  if (!knee) return between(low, high);
  return value > knee ? BELOW_KNEE + (1 - BELOW_KNEE) * between(knee, high) : BELOW_KNEE * between(low, knee);
}

function span(first, last) {
  return Array.from({length: last - first + 1}, (_, place) => first + place);
}

function roundValues(low, high, log, most) {
  if (log && high / low > 3) {
    const powers = span(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)));
    const choices = LOG_STEPS.map(steps =>
      powers.flatMap(power => steps.map(step => step * 10 ** power)).filter(x => low <= x && x <= high));
    const values = choices.find(choice => choice.length <= most) ?? choices.at(-1);
    return values.filter((_, place) => place % Math.ceil(values.length / most) === 0);
  }
  const unit = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = unit * [1, 2, 5, 10, 20].find(factor => (high - low) / (unit * factor) <= most + 1);
  return span(Math.ceil(low / step), Math.floor(high / step)).map(k => k * step);
}

function ticks(scale, most) {
  const {low, high, log, knee, marked} = scale, apart = (a, b) => share(scale, b) - share(scale, a);
  const fit = marked.length > 1 && marked.length <= 2 * most
    && marked.slice(1).every((value, place) => apart(marked[place], value) > 0.25 / most);
  const values = fit ? marked : !knee ? roundValues(low, high, log, most)
    : [...roundValues(low, knee, true, most), ...roundValues(knee, high, true, 4)];
  const kept = [];
  for (const value of values) if (!kept.length || apart(kept.at(-1), value) > 0.6 / most) kept.push(value);
  return kept;
}

function spelled(value) {
  const rounded = Number.isInteger(value) ? value : +value.toPrecision(5);
  return (rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded)).replaceAll("-", "−");
}
