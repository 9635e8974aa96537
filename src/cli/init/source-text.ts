// All text from the database reaches the generated code through `stringLiteral` or `sqlLiteral`.

const LINE_WIDTH = 110;

export function stringLiteral(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  return quote + printable(text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`)) + quote;
}

export function sqlLiteral(text: string): string {
  return `sql\`${printable(text.replace(/[\\`]|\$(?=\{)/g, '\\$&'))}\``;
}

/** Escapes what would break a line, steer a terminal or reorder the text around it. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Members between brackets, one to a line. */
export function block(open: string, members: readonly string[], close: string): string {
  return [open, ...members.map((member) => `  ${member.replaceAll('\n', '\n  ')},`), close].join('\n');
}

/** The same on one line, if it fits. */
export function compact(open: string, members: readonly string[], close: string): string {
  const space = open.endsWith('{') ? ' ' : '';
  const line = open + space + members.join(', ') + space + close;
  // The margin is for the indentation that the line may yet get.
  return line.length <= LINE_WIDTH - 8 && !line.includes('\n') ? line : block(open, members, close);
}
