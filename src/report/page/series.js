// The Series and Revisions sections.

/** A series as known at a version, by replaying its changes: sorted days and their values. */
function knownAt(series, version = Infinity) {
  const values = new Map();
  for (const [rank, set, withdrawn] of series.changes) {
    if (rank > version) break;
    for (let i = 0; i < set.length; i += 2) values.set(set[i], set[i + 1]);
    for (const day of withdrawn) values.delete(day);
  }
  const days = [...values.keys()].sort((a, b) => a - b);
  return {days, values: days.map((day) => values.get(day))};
}

function line({days, values}, name, style) {
  return {
    x: days.map(isoDate),
    y: values,
    name,
    mode: days.length < 40 ? 'lines+markers' : 'lines',
    line: style
  };
}

function seasonTraces(known) {
  const seasons = DATA.series.seasons.filter(
      ([, from, to]) => known.days.some((day) => day >= from && day <= to));
  return seasons.reverse().map(([name, from, to], i) => {
    const own =
        known.days.map((_, j) => j).filter((j) => known.days[j] >= from && known.days[j] <= to);
    return {
      x: own.map((j) => (known.days[j] - from) / 7),
      y: own.map((j) => known.values[j]),
      text: own.map((j) => isoDate(known.days[j])),
      name: plain(name),
      mode: 'lines',
      hovertemplate: '%{text}: %{y}',
      line: {
        color: COLORS[i % COLORS.length],
        width: i === 0 ? 3 : 1.8,
        dash: DASHES[Math.floor(i / COLORS.length) % DASHES.length]
      },
    };
  });
}

function drawSeries(node, series, version) {
  const versions = DATA.series.versions;
  const y = {title: unitsOf(series.target), rangemode: 'tozero'};
  const then = knownAt(series, version);
  if (state.get('seasons'))
    return draw(node, seasonTraces(then), {x: {title: 'Weeks since the season began'}, y});
  const latest = knownAt(series);
  const isLatest = version >= versions.length - 1;
  const traces = [line(
      latest, 'Latest',
      {color: isLatest ? cssColor('--accent') : cssColor('--muted'), width: isLatest ? 2.2 : 1.4})];
  if (!isLatest && then.days.length)
    traces.push(line(then, `As of ${versions[version]}`, {color: COLORS[5], width: 2.4}));
  const unreleased = {
    text: 'Not yet released',
    x: versions[version],
    y: 1,
    yref: 'paper',
    yanchor: 'top',
    showarrow: false,
    bgcolor: cssColor('--card')
  };
  if (series.outliers.length) {
    traces.push({
      x: series.outliers.map(isoDate),
      y: series.outliers.map((day) => latest.values[latest.days.indexOf(day)]),
      name: 'Outlier',
      mode: 'markers',
      marker: {symbol: 'circle-open', size: 12, color: COLORS[3], line: {width: 2}},
    });
  }
  const marker = {
    type: 'line',
    x0: versions[version],
    x1: versions[version],
    yref: 'paper',
    y0: 0,
    y1: 1,
    line: {color: cssColor('--muted'), width: 1, dash: 'dot'}
  };
  draw(node, traces, {
    x: {title: 'Date', type: 'date'},
    y,
    hovermode: 'x unified',
    shapes: isLatest ? [] : [marker],
    annotations: isLatest || then.days.length ? [] : [unreleased],
    uirevision: 'kept'
  });
}

/** The series to open on: in a sparse hub, the first one is often all zeros. */
function largestSeries(items) {
  const sizes = items.map((item) => knownAt(item).values.reduce((sum, x) => sum + Math.abs(x), 0));
  return items[sizes.indexOf(Math.max(...sizes))];
}

function showSeries() {
  const {items, strata, versions} = DATA.series;
  if (!items.length)
    return section(
        'Series', note('The hub has no time series that can be read. The overview says why.'));
  const controls = element('div', {class: 'controls'});
  const card = section('', controls);
  const target = choose(controls, 'Target', 'target', unique(items.map((item) => item.target)));
  let matching = items.filter((item) => item.target === target);
  strata.forEach((name, i) => {
    const value = choose(
        controls, capital(words(name)), 'by-' + name,
        unique(matching.map((item) => item.strata[i])), largestSeries(matching).strata[i]);
    matching = matching.filter((item) => item.strata[i] === value);
  });
  const series = matching[0];
  controls.append(checkbox(
      'seasons', 'Overlay seasons', Boolean(state.get('seasons')),
      (on) => state.set({seasons: on ? 1 : null})));

  const chart =
      chartIn(card, 'series-chart', `${target} over time, for ${series.strata.join(', ')}`);
  const kept = versions.indexOf(state.get('as_of'));
  const version = kept < 0 ? Math.max(versions.length - 1, 0) : kept;
  if (versions.length > 1) {
    const shown = element('output', {}, versions[version]);
    const oninput = ({target: slider}) => {
      slider.ariaValueText = shown.textContent = versions[slider.value];
      drawSeries(chart, series, Number(slider.value));
    };
    // Browsers limit how often the address may change, so it follows the slider only when that is
    // let go.
    const onchange = ({target: slider}) => state.set({as_of: versions[slider.value]});
    controls.append(element(
        'label', {class: 'slider'}, element('span', {}, 'As known on ', shown), element('input', {
          type: 'range',
          id: 'as_of',
          min: 0,
          max: versions.length - 1,
          value: version,
          'aria-valuetext': versions[version],
          oninput,
          onchange
        })));
  } else {
    card.append(note(
        versions.length ? 'The time series has only one version.' :
                          'The time series is unversioned, so only its latest values are known.'));
  }
  card.append(
      note('Drag across the chart to zoom, and double-click to reset.'),
      ...DATA.selection.map(note));
  drawSeries(chart, series, version);
}

function drawCompleteness(node, curve) {
  const x = columnOf(curve, 'lag');
  const band = (low, high, name, alpha) =>
      [{x, y: columnOf(curve, low), mode: 'lines', line: {width: 0}, showlegend: false, name: low},
       {
         x,
         y: columnOf(curve, high),
         mode: 'lines',
         line: {width: 0},
         fill: 'tonexty',
         fillcolor: translucent(COLORS[4], alpha),
         name,
         hovertemplate: `%{y}<extra>${high}</extra>`
       },
  ];
  draw(
      node,
      [
        ...band('q10', 'q90', '80% of units', 0.22),
        ...band('q25', 'q75', '50% of units', 0.4),
        {
          x,
          y: columnOf(curve, 'q50'),
          name: 'Median',
          mode: 'lines+markers',
          line: {color: cssColor('--accent')}
        },
        {
          x,
          y: columnOf(curve, 'share'),
          name: 'All units together',
          mode: 'lines',
          line: {color: COLORS[5], dash: 'dash'}
        },
      ],
      {
        height: 340,
        hovermode: 'x unified',
        x: {title: 'Days after the date'},
        y: {title: 'Share of the final value', tickformat: '.0%', hoverformat: '.1%'}
      });
}

function drawHeatMap(node, heat) {
  draw(
      node, [{
        type: 'heatmap',
        x: heat.dates,
        y: heat.series.map((i) => plain(DATA.series.items[i].strata.join(', ') || 'All')),
        z: heat.values,
        zmin: -50,
        zmax: 50,
        colorscale: [[0, COLORS[0]], [0.5, cssColor('--neutral')], [1, COLORS[5]]],
        ygap: 1,
        hoverongaps: false,
        hovertemplate: '%{y}<br>%{x}: %{z}%<extra></extra>',
        colorbar: {
          thickness: 12,
          lenmode: 'pixels',
          len: 160,
          y: 1,
          yanchor: 'top',
          ticksuffix: '%',
          outlinewidth: 0
        },
      }],
      {
        height: Math.max(240, 80 + 15 * heat.series.length),
        showlegend: false,
        x: {title: 'Date', type: 'date', showgrid: false},
        y: {
          title: capital(DATA.series.strata.map(words).join(', ')),
          type: 'category',
          autorange: 'reversed',
          showgrid: false,
          dtick: 1,
          tickfont: {size: 11}
        },
      });
}

function showRevisions() {
  if (!DATA.revisions.length)
    return section('Revisions', note('Revisions need a time series with at least two versions.'));
  const controls = element('div', {class: 'controls'});
  const first = section('How much is known, and when', controls);
  const target = choose(controls, 'Target', 'target', DATA.revisions.map((item) => item.target));
  const {curve, heat, largest, settle_days: days} =
      DATA.revisions.find((item) => item.target === target);
  if (curve.rows.length) {
    first.append(note(
        `Dates from the first version on that are at least ${days} days older than the last.`));
    drawCompleteness(
        chartIn(
            first, 'completeness-chart', 'The share of the final value that is known at each lag'),
        curve);
  } else {
    first.append(note('No date has been followed from its first report for long enough yet.'));
  }
  const second = section(
      'Where values moved',
      note(
          'The change from the first value to the latest, as a share of the larger.' +
          (heat.partial ? ` The map holds the first ${heat.series.length} series and the last ${
                              heat.dates.length} dates.` :
                          '')));
  drawHeatMap(chartIn(second, 'heat-map', 'Revisions by series and date'), heat);
  section(
      'Largest revisions',
      largest.rows.length ? table(largest) : note('No value of this target has been revised.'));
}
