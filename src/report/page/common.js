// The data, the view's state, and the elements that every section uses. Text from the hub reaches
// the page only as text nodes, or escaped for Plotly's own markup.
'use strict';

const DATA = JSON.parse(document.getElementById('data').textContent);
const DAY_MS = 86400000;
// Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
const COLORS =
    ['#0072B2', '#E69F00', '#009E73', '#CC79A7', '#56B4E9', '#D55E00', '#999933', '#999999'];
const DASHES = ['solid', 'dash', 'dot'];

const isoDate = (day) => new Date(day * DAY_MS).toISOString().slice(0, 10);
const unique = (values) => [...new Set(values)];
const words = (name) => name.replaceAll('_', ' ').replace(
    /\b(wis|rps|crps|ae|se|id)\b/g, (short) => short.toUpperCase());
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const plain = (text) =>
    String(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
const cssColor = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
const translucent = (hex, alpha) => hex + Math.round(alpha * 255).toString(16).padStart(2, '0');
const targetNamed = (label) => DATA.targets.find((target) => target.label === label);
const unitsOf = (label) => capital(targetNamed(label)?.units || 'value');

/** The current view lives in the address, so that it can be shared and reloaded. */
const state = {
  get: (key) => new URLSearchParams(location.hash.slice(1)).get(key),
  with(changes) {
    const params = new URLSearchParams(location.hash.slice(1));
    for (const [key, value] of Object.entries(changes)) {
      if (value === null)
        params.delete(key);
      else
        params.set(key, value);
    }
    return '#' + params;
  },
  set(changes) {
    history.replaceState(null, '', this.with(changes));
  },
};

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on'))
      node.addEventListener(name.slice(2), value);
    else if (value !== false && value !== null)
      node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null));
  return node;
}

function section(title, ...children) {
  const node = element('section', {}, title ? element('h2', {}, title) : null, ...children);
  document.querySelector('main').append(node);
  return node;
}

const note = (text) => element('p', {class: 'note'}, text);

/** Adds a menu for one key of the state to `controls`, and returns the chosen value. */
function choose(controls, label, key, values, fallback = values[0]) {
  const chosen = values.includes(state.get(key)) ? state.get(key) : fallback;
  const onchange = (event) => {
    state.set({[key]: event.target.value});
    render();
  };
  const options =
      values.map((value) => element('option', {value, selected: value === chosen}, value));
  controls.append(element('label', {}, label, element('select', {id: key, onchange}, options)));
  return chosen;
}

function checkbox(id, label, checked, changed) {
  const onchange = (event) => {
    changed(event.target.checked);
    render();
  };
  return element(
      'label', {class: 'check'}, element('input', {type: 'checkbox', id, checked, onchange}),
      label);
}

function formatCell(value) {
  if (value === null) return '–';
  if (typeof value !== 'number') return String(value);
  if (!Number.isFinite(value)) return value > 0 ? 'Inf' : '-Inf';
  return value.toLocaleString(
      'en-US',
      Math.abs(value) >= 1000 ? {maximumFractionDigits: 0} : {maximumSignificantDigits: 4});
}

/** A table that sorts by any column. With an `id`, its order is part of the state. */
function table({columns, rows}, id = null) {
  const body = element('tbody');
  const kinds =
      columns.map((_, i) => rows.some((row) => typeof row[i] === 'number') ? 'number' : null);
  const heads = columns.map(
      (name, i) => element(
          'th', {scope: 'col', class: kinds[i]},
          element(
              'button', {type: 'button', onclick: () => sort(i, heads[i].ariaSort === 'ascending')},
              capital(words(name)))));
  const fill = (ordered) => body.replaceChildren(...ordered.map(
      (row) => element(
          'tr', {},
          row.map(
              (value, i) => element(
                  'td', {class: kinds[i] ?? (value?.length > 40 ? 'prose' : null)},
                  formatCell(value))))));
  function sort(column, descending) {
    heads.forEach(
        (head, i) => head.ariaSort = i !== column ? null :
            descending                            ? 'descending' :
                                                    'ascending');
    const compare = (a, b) =>
        (a === null) - (b === null) || (descending ? -1 : 1) * ((a > b) - (a < b));
    fill([...rows].sort((a, b) => compare(a[column], b[column])));
    if (id) state.set({[id]: (descending ? '-' : '') + columns[column]});
  }
  fill(rows);
  const kept = id && state.get(id);
  if (kept && columns.includes(kept.replace(/^-/, '')))
    sort(columns.indexOf(kept.replace(/^-/, '')), kept.startsWith('-'));
  return element(
      'div', {class: 'scroll', tabindex: 0},
      element('table', {id}, element('thead', {}, element('tr', {}, heads)), body));
}

const columnOf = ({columns, rows}, name) => rows.map((row) => row[columns.indexOf(name)]);

const selectColumns = ({columns, rows}, names) =>
    ({columns: names, rows: rows.map((row) => names.map((name) => row[columns.indexOf(name)]))});

function chartIn(parent, id, description) {
  const node = element('div', {id, class: 'chart', role: 'img', 'aria-label': description});
  parent.append(node);
  return node;
}

/** The chart library takes longer to start than all the rest, so it waits until it is needed. */
function startPlotly() {
  if (!window.Plotly)
    document.body.append(element('script', {}, document.getElementById('plotly').textContent));
}

function draw(node, traces, {x, y, ...layout}) {
  startPlotly();
  const axis = ({title, ...rest}) => ({
    title: {text: plain(title), standoff: 8},
    gridcolor: cssColor('--line'),
    linecolor: cssColor('--line'),
    zerolinecolor: cssColor('--line'),
    automargin: true,
    ...rest,
  });
  Plotly.react(
      node, traces, {
        height: 430,
        margin: {l: 10, r: 10, t: 10, b: 10},
        paper_bgcolor: cssColor('--card'),
        plot_bgcolor: cssColor('--card'),
        font: {color: cssColor('--ink'), family: 'system-ui, sans-serif', size: 13},
        hoverlabel: {bgcolor: cssColor('--card'), font: {color: cssColor('--ink')}, namelength: -1},
        legend: {orientation: 'h', x: 0, y: 1.02, yanchor: 'bottom'},
        showlegend: true,
        xaxis: axis(x),
        yaxis: axis(y),
        ...layout,
      },
      {responsive: true, displayModeBar: false});
}
