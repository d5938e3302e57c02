// The Release section: a small chart for every series, in plain SVG so that thousands stay quick.

const PANEL = {
  width: 200,
  height: 72,
  margin: 5
};

function shape(tag, attributes, ...children) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function smallChart({label, days, before, after}) {
  const {width, height, margin} = PANEL;
  const known = [0, ...before, ...after].filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const x = (i) =>
      margin + (width - 2 * margin) * (days[i] - days[0]) / (days.at(-1) - days[0] || 1);
  const y = (value) => height - margin - (height - 2 * margin) * (value - low) / (high - low || 1);
  // A value between two gaps is a line of no length, which its round ends show as a dot.
  const path = (values, kind) => shape('path', {
    class: kind,
    d: values
           .map(
               (value, i) => value === null ? '' :
                                              `${(values[i - 1] ?? null) === null ? 'M' : 'L'}${
                                                  x(i).toFixed(1)} ${y(value).toFixed(1)}h0`)
           .join('')
  });
  const isNewSeries = before.every((value) => value === null);
  const dots = days.flatMap((day, i) => {
    if (before[i] === after[i] || isNewSeries) return [];
    const kind = after[i] === null ? 'lost' : before[i] === null ? 'added' : 'revised';
    return shape(
        'circle',
        {class: kind, cx: x(i), cy: y(after[i] ?? before[i]), r: days.length > 60 ? 1.5 : 2.4},
        shape('title', {}, `${isoDate(day)}: ${formatCell(before[i])} → ${formatCell(after[i])}`));
  });
  return [
    shape(
        'svg',
        {viewBox: `0 0 ${width} ${height}`, role: 'img', 'aria-label': `${label} in both versions`},
        shape('path', {class: 'zero', d: `M0 ${y(0)}H${width}`}), path(before, 'before'),
        path(after, 'after'), ...dots),
    element(
        'div', {class: 'scale'}, element('span', {}, 'from ' + isoDate(days[0])),
        element('span', {}, 'max ' + formatCell(high))),
  ];
}

const chip = (text, level) => element('span', {class: 'chip ' + level}, text);

function panel(series) {
  return element(
      'figure', {class: 'panel', 'data-level': series.level},
      element('figcaption', {}, series.label || 'All'), smallChart(series),
      element(
          'p', {class: series.level || null}, series.marks.map((mark) => chip(mark, 'fail')),
          capital(series.remark)));
}

function legend({as_of: day, previous}) {
  const key = (kind, text) => element('span', {}, element('i', {class: kind}), text);
  return element(
      'p', {class: 'legend'}, key('after', day ?? 'This release'),
      previous ?
          [
            key('before', previous), key('added', 'New'), key('revised', 'Revised'),
            key('lost', 'Lost')
          ] :
          null);
}

function showReview(review) {
  const {target, source, origin, as_of: day, refused, findings, count, series} = review;
  if (!count && !findings.length) return;
  const flagged = series.filter((one) => one.level).length;
  const card = section(
      [target || origin, source, day].filter(Boolean).join(', ') + (refused ? ': refused' : ''),
      findings.map(
          ({level, mark, text}) => element(
              'p', {class: 'finding'},
              chip(mark || (level === 'fail' ? 'fault' : 'warning'), level), text)));
  if (!count) return;
  const held = series.length < count ? `the first ${series.length} of ${count}` : count;
  card.append(
      note(`From ${origin}: ${held} series, the most suspicious first. Outlined: ${flagged}.`),
      legend(review), element('div', {class: 'panels'}, series.map(panel)));
}

function showRelease() {
  const {outcome, reviews} = DATA;
  if (outcome) {
    document.querySelector('footer').textContent = 'Made by hubtarget.';
    const shown = reviews.flatMap((review) => review.findings.map((finding) => finding.text));
    section(
        outcome.refused ? 'The update was refused' : 'The update is accepted',
        element('p', {class: outcome.refused ? 'finding fail' : 'finding'}, outcome.text),
        outcome.warnings.filter((text) => !shown.includes(text))
            .map((text) => element('p', {class: 'finding'}, chip('warning', 'warn'), text)));
  } else if (!reviews.some((review) => review.count)) {
    section(
        'Release',
        note(
            reviews.length ? 'The newest versions hold no series that --where selects.' :
                             'This view needs a time series with versions.'));
  }
  reviews.forEach(showReview);
}
