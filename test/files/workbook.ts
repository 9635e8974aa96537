import { crc32 } from 'node:zlib';

/** Style 1 is a date, 2 a date and time, and 3 pads a number to five digits. */
const STYLES = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts>
  <cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="22"/><xf numFmtId="164"/></cellXfs></styleSheet>`;

/** An xlsx file of `{ name: rows }`. A cell is a text, a number, null for none, or `{ t, s, v }` as in the XML. */
export function workbook(sheets, { date1904 = false } = {}) {
  const strings = [];
  const cell = (given, column, row) => {
    if (given === null) return '';
    const {
      t = 'n',
      s = 0,
      v,
    } = typeof given === 'string'
      ? { t: 's', v: strings.push(given) - 1 }
      : typeof given === 'number'
        ? { v: given }
        : given;
    return `<c r="${String.fromCharCode(65 + column)}${row + 1}" t="${t}" s="${s}"><v>${v}</v></c>`;
  };
  const rowsOf = (rows) =>
    rows
      .map(
        (cells, row) =>
          `<row r="${row + 1}">${cells.map((each, column) => cell(each, column, row)).join('')}</row>`,
      )
      .join('');
  const link = (id, type) => `<Relationship Id="${id}" Type="relationships/${type}" Target="${id}.xml"/>`;
  const names = Object.keys(sheets);
  return zip({
    ...Object.fromEntries(
      names.map((name) => [
        `xl/${name}.xml`,
        `<worksheet><sheetData>${rowsOf(sheets[name])}</sheetData></worksheet>`,
      ]),
    ),
    'xl/workbook.xml': `<workbook><workbookPr date1904="${date1904}"/><sheets>${names.map((name) => `<sheet name="${name}" r:id="${name}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${names.map((name) => link(name, 'worksheet')).join('')}${link('styles', 'styles')}${link('texts', 'sharedStrings')}</Relationships>`,
    'xl/styles.xml': STYLES,
    'xl/texts.xml': `<sst>${strings.map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`,
  });
}

/** Without compression. */
function zip(files) {
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  let [body, directory] = [Buffer.alloc(0), Buffer.alloc(0)];
  for (const [name, text] of Object.entries(files)) {
    const data = Buffer.from(text);
    const facts = Buffer.concat([
      Buffer.alloc(10),
      words(crc32(data), data.length, data.length, name.length),
    ]);
    directory = Buffer.concat([
      directory,
      words(0x02014b50),
      Buffer.alloc(2),
      facts,
      Buffer.alloc(10),
      words(body.length),
      Buffer.from(name),
    ]);
    body = Buffer.concat([body, words(0x04034b50), facts, Buffer.from(name), data]);
  }
  const end = words(0x06054b50, 0, Object.keys(files).length * 0x10001, directory.length, body.length);
  return Buffer.concat([body, directory, end, Buffer.alloc(2)]);
}
