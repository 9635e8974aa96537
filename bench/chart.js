import { CONTENDERS } from './contenders.js';
import { whole } from './tables.js';

const [WIDTH, MARGIN, BARS_LEFT, BARS_WIDTH, ROW] = [760, 24, 220, 450, 22];
// The chart brings its own background, because an image cannot know the colour of the page around it.
const [PAPER, INK, FAINT] = ['#f6f8fa', '#1f2328', '#59636e'];
const [OURS, OTHER, LIMIT] = ['#2f7de1', '#8c959f', '#d1d9e0'];

const text = (x, y, words, attributes = '') =>
  `<text x="${x}" y="${y}" ${attributes}>${words.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</text>`;

/** SVG with a group of bars for each scenario, each group on a scale of its own. */
export function drawChart({ figures, machine }) {
  const shapes = [
    text(MARGIN, 36, 'Upserts a second', 'font-size="18" font-weight="bold"'),
    text(
      MARGIN,
      56,
      'Medians, with a line from the slowest round to the fastest. Each load has its own scale.',
      `fill="${FAINT}"`,
    ),
  ];
  let y = 64;
  for (const title of new Set(figures.map((figure) => figure.title))) {
    const group = figures.filter((figure) => figure.title === title);
    const most = Math.max(...group.map((figure) => figure.fastest));
    y += ROW + 8;
    shapes.push(text(MARGIN, y, title, 'font-weight="bold"'));
    for (const figure of group.toSorted((left, right) => right.rate - left.rate)) {
      y += ROW;
      shapes.push(...bar(figure, y, (rate) => Math.round((rate / most) * BARS_WIDTH)));
    }
  }
  y += ROW + 12;
  shapes.push(text(MARGIN, y, machine, `font-size="11" fill="${FAINT}"`));
  const height = y + MARGIN - 4;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${INK}">
<title>Upserts a second, by load and contender</title>
<rect width="${WIDTH}" height="${height}" rx="8" fill="${PAPER}"/>
${shapes.join('\n')}
</svg>
`;
}

function bar({ contender, rate, slowest, fastest }, y, lengthOf) {
  const { label, server } = CONTENDERS[contender];
  const colour = server === 'upsertql' ? OURS : label.startsWith('Limit') ? LIMIT : OTHER;
  return [
    text(BARS_LEFT - 10, y, label, 'text-anchor="end"'),
    `<rect x="${BARS_LEFT}" y="${y - 12}" width="${lengthOf(rate)}" height="15" rx="2" fill="${colour}"/>`,
    `<path d="M${BARS_LEFT + lengthOf(slowest)} ${y - 4.5}H${BARS_LEFT + lengthOf(fastest)}" stroke="${INK}"/>`,
    text(BARS_LEFT + lengthOf(fastest) + 8, y, whole(rate)),
  ];
}
