import { SetupError } from '../../../errors.ts';
import type { Field, Reference, Resource } from '../../../resource/resource.ts';
import { matchName, plainName, suggestName } from '../../names.ts';
import type { Vocabulary } from '../formats/open-table.ts';
import type { ColumnOptions } from '../options.ts';

/** What a column fills: a field, a field of the row that a reference names, or a whole reference. */
export interface Target {
  /** `name`, `sender.email` or `sender`. */
  readonly path: string;
  readonly reference?: Reference;
  readonly field?: Field;
}

export type Meaning = Target | 'ignored' | 'version';

/** Knows what a column's name means, from the resource and the user's flags. */
export class ColumnNames implements Vocabulary {
  readonly #options: ColumnOptions;
  readonly #own: readonly Target[];
  readonly #targets: readonly Target[];
  /** By the plain name of the column. */
  readonly #flagged = new Map<string, { flag: string; name: string; meaning: Meaning }>();

  constructor({ name: resourceName, visible, references }: Resource, options: ColumnOptions) {
    this.#options = options;
    this.#own = [
      ...Array.from(visible, ([path, field]) => ({ path, field })),
      ...Array.from(references, ([path, reference]) => ({ path, reference })),
    ];
    const referred = [...references.values()].flatMap((reference) =>
      Array.from(reference.target.visible, ([name, field]) => ({
        path: `${reference.name}.${name}`,
        reference,
        field,
      })),
    );
    this.#targets = [...this.#own, ...referred];

    for (const [name, path] of options.map ?? []) {
      const target = this.#targetNamed(path);
      if (!target) {
        const advice = this.suggest(path);
        throw new SetupError(
          `--map names ${JSON.stringify(path)}, which is no field of ${resourceName}. ${advice ? `Did you mean ${advice}?` : this.listFields()}`,
        );
      }
      this.#flag('--map', name, target);
    }
    for (const name of options.ignore ?? []) this.#flag('--ignore', name, 'ignored');
    if (options.ifVersionColumn) this.#flag('--if-version-column', options.ifVersionColumn, 'version');
  }

  readonly recognises = (name: string): boolean =>
    this.#flagged.has(plainName(name)) || !!this.#targetNamed(name);

  readonly isReference = (name: string): boolean =>
    !this.#flagged.has(plainName(name)) &&
    this.#own.some((own) => own.reference && plainName(own.path) === plainName(name));

  /** A column with no name goes by its number, as `#1`. */
  meaningOf(name: string, position: number): Meaning | undefined {
    const flagged = this.#flagged.get(`#${position + 1}`) ?? this.#flagged.get(plainName(name));
    return (
      flagged?.meaning ?? this.#targetNamed(name) ?? (this.#options.ignoreUnknown ? 'ignored' : undefined)
    );
  }

  /** A misspelt `--ignore` would otherwise write the very column that it was to keep out. */
  requireFlagged(columns: readonly string[]): void {
    const present = new Set(columns.flatMap((name, position) => [plainName(name), `#${position + 1}`]));
    for (const [plain, { flag, name }] of this.#flagged) {
      if (present.has(plain)) continue;
      const advice = suggestName(name, columns);
      throw new SetupError(
        `${flag} names ${JSON.stringify(name)}, which is no column of the file.${advice ? ` Did you mean ${JSON.stringify(advice)}?` : ''}`,
      );
    }
  }

  suggest(name: string): string | undefined {
    const among = name.includes('.') ? this.#targets : this.#own;
    return suggestName(
      name,
      among.filter(({ field }) => field?.writable).map(({ path }) => path),
    );
  }

  listFields(): string {
    return `The fields are ${this.#own
      .filter(({ field }) => field?.writable !== false)
      .map(({ path }) => path)
      .join(', ')}.`;
  }

  #flag(flag: string, name: string, meaning: Meaning): void {
    const earlier = this.#flagged.get(plainName(name));
    if (earlier)
      throw new SetupError(`${earlier.flag} and ${flag} both name the column ${JSON.stringify(name)}.`);
    this.#flagged.set(plainName(name), { flag, name, meaning });
  }

  /** `sender.email` may be written `Sender Email`, unless the resource has a `senderEmail` of its own. */
  #targetNamed(name: string): Target | undefined {
    const undotted = (text: string): string => text.replaceAll('.', ' ');
    const among = (targets: readonly Target[]): Target | undefined => {
      const paths = targets.map(({ path }) => undotted(path));
      const match = matchName(undotted(name), paths);
      return match === undefined ? undefined : targets[paths.indexOf(match)];
    };
    return this.#targets.find(({ path }) => path === name) ?? among(this.#own) ?? among(this.#targets);
  }
}
