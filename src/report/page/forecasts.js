// The Forecasts section.

function allForecasts() {
  const shared = DATA.forecasts.shared;
  return DATA.forecasts.models.flatMap(
      (model, index) => model.forecasts.map(
          ([target, type, round, strata, series, date, levels, values, observed, knownOn]) => ({
            model: model.name,
            color: COLORS[index % COLORS.length],
            target: shared[target],
            type: shared[type],
            round: shared[round],
            strata: shared[strata] || 'All',
            series,
            date: shared[date],
            levels: shared[levels],
            values,
            observed,
            knownOn: shared[knownOn],
          })));
}

function byModel(forecasts) {
  return unique(forecasts.map((one) => one.model))
      .map(
          (model) => forecasts.filter((one) => one.model === model)
                         .sort((a, b) => (a.date > b.date) - (a.date < b.date)));
}

function drawFans(node, forecasts) {
  const traces = byModel(forecasts).flatMap((own) => {
    const {model, color, levels: percent} = own[0];
    const x = own.map((one) => one.date);
    const band = (low, high, alpha, name) => ({
      x: [...x, ...[...x].reverse()],
      y: [...own.map((one) => one.values[low]), ...own.map((one) => one.values[high]).reverse()],
      fill: 'toself',
      fillcolor: translucent(color, alpha),
      mode: 'lines',
      line: {width: 0},
      hoverinfo: 'skip',
      legendgroup: model,
      showlegend: false,
      name,
    });
    const centre = {
      x,
      y: own.map((one) => one.values[2]),
      name: plain(model),
      legendgroup: model,
      mode: 'lines+markers',
      line: {color}
    };
    return percent === null ? [centre] :
                              [band(0, 4, 0.1, 'outer'), band(1, 3, 0.22, 'inner'), centre];
  });
  const dates = unique(forecasts.map((one) => one.date)).sort();
  const series = DATA.series.items[forecasts[0].series];
  const observed = {
    name: 'Observed',
    mode: 'lines+markers',
    line: {color: cssColor('--ink'), width: 2},
    marker: {size: 5}
  };
  if (series) {
    const near = ({days, values}) => {
      const own = days.map((_, i) => i)
                      .filter(
                          (i) => days[i] >= Date.parse(dates[0]) / DAY_MS - 84 &&
                              days[i] <= Date.parse(dates.at(-1)) / DAY_MS + 28);
      return {x: own.map((i) => isoDate(days[i])), y: own.map((i) => values[i])};
    };
    const {knownOn} = forecasts[0];
    const then = near(knownAt(series, DATA.series.versions.findLastIndex((day) => day <= knownOn)));
    if (then.x.length)
      traces.push({
        ...then,
        name: `As of ${knownOn}`,
        mode: 'lines+markers',
        line: {color: cssColor('--muted'), width: 2, dash: 'dot'},
        marker: {symbol: 'circle-open', size: 9}
      });
    traces.push({...observed, ...near(knownAt(series))});
  } else {
    traces.push({
      ...observed,
      x: dates,
      y: dates.map((date) => forecasts.find((one) => one.date === date).observed)
    });
  }
  draw(node, traces, {
    x: {title: 'Date', type: 'date'},
    y: {title: unitsOf(forecasts[0].target), rangemode: 'tozero'},
    hovermode: 'x unified'
  });
}

/** For one date, or a target with none such as a season's peak: an interval for each model. */
function drawIntervals(node, forecasts) {
  const traces = forecasts.flatMap(({model, color, values}) => {
    const bar = (low, high, width) => ({
      x: [plain(model), plain(model)],
      y: [values[low], values[high]],
      mode: 'lines',
      line: {color, width},
      showlegend: false,
      name: ''
    });
    return [
      bar(0, 4, 2), bar(1, 3, 10), {
        x: [plain(model)],
        y: [values[2]],
        mode: 'markers',
        name: '',
        showlegend: false,
        marker: {size: 11, color: cssColor('--card'), line: {color, width: 2}}
      }
    ];
  });
  const known = forecasts.find((one) => one.observed !== null);
  if (known)
    traces.push({
      x: forecasts.map((one) => plain(one.model)),
      y: forecasts.map(() => known.observed),
      name: 'Observed',
      mode: 'lines+markers',
      marker: {symbol: 'line-ew-open', size: 40},
      line: {color: cssColor('--ink'), dash: 'dash'}
    });
  draw(node, traces, {
    x: {title: 'Model', type: 'category'},
    y: {title: unitsOf(forecasts[0].target), rangemode: 'tozero'}
  });
}

function drawBars(node, forecasts) {
  const traces = forecasts.map(
      ({model, color, levels, values}) =>
          ({type: 'bar', x: levels.map(plain), y: values, name: plain(model), marker: {color}}));
  const categories = unique(forecasts.flatMap((one) => one.levels));
  const known = forecasts.find((one) => one.levels[one.observed] !== undefined);
  const at = known && categories.indexOf(known.levels[known.observed]);
  draw(node, traces, {
    x: {title: 'Category', type: 'category', categoryarray: categories.map(plain)},
    y: {title: 'Probability', rangemode: 'tozero'},
    shapes: known ? [{
      type: 'rect',
      layer: 'below',
      x0: at - 0.5,
      x1: at + 0.5,
      yref: 'paper',
      y0: 0,
      y1: 1,
      fillcolor: cssColor('--neutral'),
      line: {color: cssColor('--ink'), width: 1, dash: 'dot'}
    }] :
                    [],
    annotations: known ? [{
      x: at,
      y: 1,
      yref: 'paper',
      yanchor: 'top',
      text: 'Observed',
      showarrow: false,
      bgcolor: cssColor('--card')
    }] :
                         [],
  });
}

function drawCurves(node, forecasts) {
  const labels = (levels) =>
      levels.map((level) => typeof level === 'number' ? level : plain(level));
  const traces = forecasts.map(
      ({model, color, levels, values}) =>
          ({x: labels(levels), y: values, name: plain(model), mode: 'lines', line: {color}}));
  const known = forecasts.find((one) => one.observed !== null);
  if (known)
    traces.push({
      x: labels(known.levels),
      y: known.levels.map((_, i) => Number(i >= known.observed)),
      name: 'Oracle',
      mode: 'lines',
      line: {color: cssColor('--ink'), shape: 'hv', dash: 'dot'}
    });
  const numeric = typeof forecasts[0].levels[0] === 'number';
  draw(node, traces, {
    x: {title: numeric ? unitsOf(forecasts[0].target) : 'Level'},
    y: {title: 'Probability at or below', range: [-0.03, 1.03]},
    hovermode: 'x unified'
  });
}

/** The strata to open on: those of the total location, and among several the largest. */
function openingStrata(values) {
  const {total} = DATA.forecasts;
  // Another stratum may have a level of the same name, such as "all".
  const matches = (value) =>
      value === total ? Infinity : value.split(', ').filter((level) => level === total).length;
  const most = Math.max(...values.map(matches));
  const choices = values.filter((value) => matches(value) === most);
  const series = DATA.series.items.filter((item) => choices.includes(item.strata.join(', ')));
  return largestSeries(series)?.strata.join(', ') ?? choices[0];
}

function showCharts() {
  let forecasts = allForecasts();
  const controls = element('div', {class: 'controls'});
  const card = section('Forecasts', controls);
  if (!forecasts.length)
    return card.append(note('There is no forecast to draw. ' + DATA.forecasts.choice));
  const narrow =
      (label, key, field, order = (values) => values, fallback = (values) => values[0]) => {
        const values = order(unique(forecasts.map((one) => one[field])));
        const chosen = choose(controls, label, key, values, fallback(values));
        forecasts = forecasts.filter((one) => one[field] === chosen);
        return chosen;
      };
  const mostWith = (field) => (values) =>
      forecasts.find((one) => one.type === 'quantile')?.[field] ?? values[0];
  const target = narrow('Target', 'target', 'target', undefined, mostWith('target'));
  const type = narrow('Output type', 'type', 'type', undefined, mostWith('type'));
  // The first model is the hub's ensemble, which comes after a round's first submissions.
  const leader =
      forecasts.filter((one) => one.model === forecasts[0].model).map((one) => one.round);
  narrow(
      'Round', 'round', 'round', (values) => values.sort().reverse(),
      (values) => values.find((round) => leader.includes(round)));
  narrow('For', 'for', 'strata', (values) => values.sort(), openingStrata);
  const levelled = type === 'pmf' || type === 'cdf';
  if (levelled && forecasts[0].date !== null)
    narrow('Target date', 'date', 'date', (values) => values.sort());

  const hidden = new URLSearchParams(state.get('hide') ?? '').getAll('m');
  const toggle = (model, on) => state.set({
    hide: new URLSearchParams((on ? hidden.filter((name) => name !== model) : [...hidden, model])
                                  .map((name) => ['m', name]))
              .toString() ||
        null
  });
  card.append(element(
      'div', {class: 'controls', role: 'group', 'aria-label': 'Models'},
      unique(forecasts.map((one) => one.model))
          .map(
              (model, i) => checkbox(
                  'model-' + i, model, !hidden.includes(model), (on) => toggle(model, on)))));
  forecasts = forecasts.filter((one) => !hidden.includes(one.model));
  if (!forecasts.length) return card.append(note('Choose a model.'));

  const overTime = unique(forecasts.map((one) => one.date)).length > 1;
  const chart = chartIn(card, 'forecast-chart', `${type} forecasts of ${target}`);
  (type === 'pmf'     ? drawBars :
       type === 'cdf' ? drawCurves :
       overTime       ? drawFans :
                        drawIntervals)(chart, forecasts);
  if (type === 'quantile')
    card.append(note(`The median, with central intervals of ${
        unique([50, forecasts[0].levels]).join('% and ')}%.`));
  if (forecasts.every((one) => one.observed === null))
    card.append(note('There is no observed value for these forecasts.'));
  card.append(note(DATA.forecasts.choice));
  return `${target}, ${type}`;
}

function showForecasts() {
  if (DATA.forecasts.missing) return section('Forecasts', note(DATA.forecasts.missing));
  const drawn = showCharts();
  const boards = DATA.forecasts.boards;
  if (!boards.length) return section('Leaderboard', note('No forecast has an observed value yet.'));
  const controls = element('div', {class: 'controls'});
  const titles = boards.map((board) => board.title);
  const title = choose(
      controls, 'Target and output type', 'board', titles,
      titles.includes(drawn) ? drawn : titles[0]);
  const scores = boards[titles.indexOf(title)].table;
  const leading = [
    ...scores.columns.slice(0, 2), ...scores.columns.filter((name) => name.endsWith('_skill')),
    'count'
  ];
  section(
      'Leaderboard', controls,
      table(selectColumns(scores, unique([...leading, ...scores.columns])), 'leaderboard'),
      note(
          'Mean scores over all rounds; lower is better. Relative skill compares each pair of models on the forecasts that both made.'));
}
