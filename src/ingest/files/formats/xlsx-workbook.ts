import { posix } from 'node:path';
import { SetupError } from '../../../errors.ts';
import { readPart, StringItem } from './xlsx-archive.ts';

/** All of a workbook but its sheets' cells. */
export interface Workbook {
  readonly path: string;
  readonly sheets: readonly Sheet[];
  readonly strings: readonly string[];
  /** By the style number of a cell. */
  readonly styles: readonly NumberStyle[];
  readonly from1904: boolean;
}

export interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly hidden: boolean;
}

export interface NumberStyle {
  readonly shows: 'number' | 'date' | 'time';
  readonly width: number;
}

export async function readWorkbook(path: string): Promise<Workbook> {
  const links: { id: string; type: string; part: string }[] = [];
  await readPart(path, 'xl/_rels/workbook.xml.rels', {
    open(name, { Id: id = '', Type: type = '', Target: target = '' }) {
      if (name === 'Relationship') links.push({ id, type, part: posix.resolve('/xl', target).slice(1) });
    },
  });
  const partOf = (kind: string): string => links.find(({ type }) => type.endsWith(`/${kind}`))?.part ?? '';

  const sheets: Sheet[] = [];
  let from1904 = false;
  await readPart(path, 'xl/workbook.xml', {
    open(name, attributes) {
      if (name === 'workbookPr') from1904 ||= ['1', 'true'].includes(attributes.date1904 ?? '');
      if (name !== 'sheet') return;
      const id = Object.entries(attributes).find(([attribute]) => attribute.endsWith(':id'))?.[1];
      const part = links.find((link) => link.id === id)?.part ?? '';
      sheets.push({
        name: attributes.name ?? '',
        part,
        hidden: (attributes.state ?? 'visible') !== 'visible',
      });
    },
  });
  if (sheets.length === 0)
    throw new SetupError(
      'The file is a zip archive, but no xlsx workbook. Unpack it, or save it as xlsx or CSV.',
    );
  const strings = await readStrings(path, partOf('sharedStrings'));
  return { path, sheets, from1904, strings, styles: await readStyles(path, partOf('styles')) };
}

async function readStrings(path: string, part: string): Promise<string[]> {
  const strings: string[] = [];
  const item = new StringItem();
  await readPart(path, part, {
    open: (name) => item.open(name),
    text: (text) => item.text(text),
    // Copied, or each string would keep alive the whole piece of XML that it was cut from.
    close: (name) => (name === 'si' ? strings.push(structuredClone(item.take())) : item.close(name)),
  });
  return strings;
}

async function readStyles(path: string, part: string): Promise<NumberStyle[]> {
  const codes = new Map<number, string>();
  const styles: NumberStyle[] = [];
  let section = '';
  await readPart(path, part, {
    open(name, { numFmtId, formatCode = '' }) {
      const id = Number(numFmtId ?? 0);
      if (['numFmts', 'cellStyleXfs', 'cellXfs', 'dxfs'].includes(name)) section = name;
      if (name === 'numFmt' && section === 'numFmts') codes.set(id, formatCode);
      if (name === 'xf' && section === 'cellXfs') styles.push(styleOf(codes.get(id) ?? builtInCode(id)));
    },
  });
  return styles;
}

/** The formats that ECMA-376 numbers rather than spells, as far as they show dates and times. */
function builtInCode(id: number): string {
  const within = (first: number, last: number): boolean => id >= first && id <= last;
  if (within(18, 21) || within(32, 33) || within(45, 47)) return 'h:mm';
  return within(14, 22) || within(27, 36) || within(50, 58) ? 'yyyy-mm-dd' : '';
}

function styleOf(code: string): NumberStyle {
  const symbols = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General/gi, '');
  const shows = /[yd]|mmm/i.test(symbols) ? 'date' : /[hs]/i.test(symbols) ? 'time' : 'number';
  return { shows, width: /^0+$/.test(code) ? code.length : 0 };
}
