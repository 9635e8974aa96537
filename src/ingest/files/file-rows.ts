import { planOptions } from '../../engine/plan/plan-options.ts';
import type { Key, Resource } from '../../resource/resource.ts';
import { ColumnNames } from './columns/column-names.ts';
import { planLayout } from './columns/layout.ts';
import { createRowReader, type FileRow } from './columns/row-reader.ts';
import { surveyTable } from './columns/survey.ts';
import { openTable } from './formats/open-table.ts';
import { cellText, type Table } from './formats/table.ts';
import type { ImportOptions } from './options.ts';

/** A file that has been read to its end once, and whose columns all have a meaning. */
export interface FileRows {
  readonly key: Key;
  readonly count: number;
  readonly unit: Table['unit'];
  readonly notes: readonly string[];
  batches(maxRows: number): AsyncGenerator<readonly FileRow[]>;
}

const BATCH_ROWS = 1000;
const BATCH_CHARACTERS = 2_000_000;

/** Throws `SetupError` for all that is wrong with the file as a whole. */
export async function openFileRows(
  path: string,
  resource: Resource,
  options: ImportOptions,
  onRow: (rows: number) => void,
): Promise<FileRows> {
  const names = new ColumnNames(resource, options);
  const table = await openTable(path, options, names);
  const survey = await surveyTable(table, names, options, onRow);
  const layout = planLayout(resource, table, names, survey.filled, options.key ?? []);
  const readRow = createRowReader(layout, survey, planOptions(resource, options.mergeOptions), options);
  return {
    key: layout.key,
    count: survey.rows,
    unit: table.unit,
    notes: [...table.notes, ...layout.notes, ...survey.notes],
    async *batches(maxRows) {
      let batch: FileRow[] = [];
      let characters = 0;
      for await (const row of table.rows()) {
        for (const cell of row.cells) characters += cellText(cell).length;
        if (batch.push(readRow(row)) < Math.min(BATCH_ROWS, maxRows) && characters < BATCH_CHARACTERS)
          continue;
        yield batch;
        [batch, characters] = [[], 0];
      }
      if (batch.length > 0) yield batch;
    },
  };
}
