// The Overview and Definitions sections, and the frame around all of them.

function showOverview() {
  const {releases, validation} = DATA;
  const newest = (name) => columnOf(releases, name).filter(Boolean).sort().at(-1) ?? 'None';
  const findings =
      validation.checks.filter((check) => check.status === 'fail' || check.status === 'warn');
  const warnings = findings.filter((check) => check.status === 'warn').length;
  const tile = (label, value, kind = null) =>
      element('div', {class: 'tile'}, label, element('strong', {class: kind}, value));
  document.querySelector('main').append(element(
      'div', {class: 'tiles'}, tile('Targets', String(DATA.targets.length)),
      tile('Latest date', newest('last_date')),
      tile('Latest version', DATA.series.versions.at(-1) ?? 'Unversioned'),
      tile(
          'Validation',
          !validation.ok ? 'Not valid' :
              warnings   ? `Valid, ${warnings} warning${warnings > 1 ? 's' : ''}` :
                           'Valid',
          validation.ok ? 'pass' : 'fail')));

  const versioned = DATA.series.versions.length > 0;
  const columns = [
    'target', ...(versioned ? ['as_of'] : []), 'last_date', 'series', 'rows',
    ...(versioned ? ['added', 'revised', 'became_missing', 'withdrawn'] : [])
  ];
  section(
      versioned ? 'What the last release changed' : 'The time series',
      releases.rows.length ? table(selectColumns(releases, columns)) :
                             note('The hub has no time series that can be read.'),
      ...DATA.selection.map(note));
  const place = ({file, line, row}) => file + (line ? ':' + line : row ? ', row ' + row : '');
  section(
      'Validation',
      note(`${validation.checks.filter((check) => check.status === 'pass').length} checks passed.`),
      ...findings.map(
          (check) => element(
              'details', {open: check.status === 'fail'},
              element(
                  'summary', {},
                  element(
                      'strong', {class: check.status},
                      check.status === 'fail' ? 'Fail ' : 'Warning '),
                  element('code', {}, check.name), ' ', ...inline(check.message)),
              element(
                  'ul', {},
                  check.examples.map(
                      (example) => element('li', {}, `${place(example)}: ${example.detail}`))))));
  section(
      'Targets', table({
        columns: ['target', 'type', 'unit', 'name'],
        rows: DATA.targets.map((target) => [target.label, target.type, target.units, target.name])
      }));
}

/** Code spans and escapes: all the inline Markdown that `explain` writes. */
function inline(markdown) {
  const entities = {'&lt;': '<', '&gt;': '>', '&amp;': '&', '&#8288;': ''};
  return [
    ...markdown.matchAll(/\\(.)|(`+) ?(.+?) ?\2(?!`)|(&lt;|&gt;|&amp;|&#8288;)|[^\\`&]+|./gs)
  ].map(([all, escaped, , code,
          entity]) => code ? element('code', {}, code) : escaped ?? entities[entity] ?? all);
}

function block(markdown) {
  const lines = markdown.split('\n').filter(Boolean);
  if (lines[0].startsWith('    '))
    return element('pre', {}, lines.map((text) => text.slice(4)).join('\n'));
  if (/^1\. `/.test(lines[0]))
    return element(
        'ol', {}, lines.map((text) => element('li', {}, inline(text.replace(/^\d+\. /, '')))));
  if (!lines[0].startsWith('| ')) return element('p', {}, inline(markdown));
  const row = (tag, text) => element(
      'tr', {}, text.slice(2, -2).split(' | ').map((cell) => element(tag, {}, inline(cell))));
  return element('table', {}, row('th', lines[0]), lines.slice(2).map((text) => row('td', text)));
}

function showDefinitions() {
  for (const target of DATA.targets)
    section(
        target.label,
        ...target.specification.split('\n\n').filter((text) => text.trim()).map(block));
}

// The page of an update has only its releases.
const VIEWS = new Map(DATA.outcome ? [['release', showRelease]] : [
  ['overview', showOverview], ['release', showRelease], ['series', showSeries],
  ['revisions', showRevisions], ['forecasts', showForecasts], ['definitions', showDefinitions]
]);
const prefersDark = matchMedia('(prefers-color-scheme: dark)');

function render() {
  const focused = document.activeElement?.id;
  const scrolled = scrollY;
  const dark = (state.get('theme') ?? (prefersDark.matches ? 'dark' : 'light')) === 'dark';
  document.documentElement.dataset.theme = dark ? 'dark' : 'light';
  document.getElementById('theme').textContent = dark ? 'Light theme' : 'Dark theme';
  const current = VIEWS.has(state.get('view')) ? state.get('view') : [...VIEWS.keys()][0];
  document.querySelector('nav').replaceChildren(...[...VIEWS.keys()].map(
      (view) => element(
          'a', {
            id: 'view-' + view,
            href: state.with({view}),
            'aria-current': view === current ? 'page' : null,
            onclick: (event) => event.target.href = state.with({view}),
          },
          capital(view))));
  document.querySelectorAll('.chart').forEach((chart) => Plotly.purge(chart));
  document.querySelector('main').replaceChildren();
  VIEWS.get(current)();
  scrollTo(0, scrolled);
  if (focused) document.getElementById(focused)?.focus({preventScroll: true});
}

document.getElementById('theme').addEventListener('click', () => {
  state.set({theme: document.documentElement.dataset.theme === 'dark' ? 'light' : 'dark'});
  render();
});
prefersDark.addEventListener('change', render);
addEventListener('hashchange', render);
render();
if (!DATA.outcome) addEventListener('load', () => setTimeout(startPlotly, 300));
