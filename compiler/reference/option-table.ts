import { z } from 'zod';

type Schema = z.core.JSONSchema.JSONSchema;

export function toJsonSchema(schema: z.ZodType): Schema {
  return z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
}

export function table(heading: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll('|', '\\|').replaceAll('\n', ' ')).join(' | ')} |`;
  return [line(heading), `|${'---|'.repeat(heading.length)}`, ...rows.map(line)].join('\n');
}

export const quoted = (text: string): string => `\`${text}\``;

/** Makes one table from the schemas for a component's names. The first schema that has an option describes it. */
export function optionTable(schemas: readonly z.ZodType[]): string {
  const rows = new Map<string, string[]>();
  for (const row of schemas.flatMap((schema) => rowsOf(toJsonSchema(schema), ''))) {
    if (!rows.has(row[0] as string)) rows.set(row[0] as string, row);
  }
  return rows.size === 0 ? 'It has no options.' : table(['Option', 'Type', 'Default', 'Meaning'], [...rows.values()]);
}

function formsOf(schema: Schema): Schema[] {
  return (schema.anyOf ?? schema.oneOf)?.flatMap(formsOf) ?? [schema];
}

function rowsOf(schema: Schema, prefix: string): string[][] {
  const forms = formsOf(schema);
  const records = forms.filter(({ properties }) => properties);
  const need = (name: string): string => {
    if (!records.every(({ required }) => required?.includes(name))) return 'one of these';
    return prefix === '' ? 'required' : `required in ${quoted(prefix.slice(0, -1))}`;
  };
  return forms.flatMap((form) => {
    if (isSchema(form.items)) return rowsOf(form.items, `${prefix.slice(0, -1)}[].`);
    if (isSchema(form.additionalProperties) && !form.properties)
      return rowsOf(form.additionalProperties, `${prefix}NAME.`);
    return Object.entries(form.properties ?? {}).flatMap(([name, field]) => {
      if (!isSchema(field)) return [];
      const fallback = field.default === undefined ? '' : quoted(JSON.stringify(field.default));
      const row = [
        quoted(prefix + name),
        typeOf(field),
        form.required?.includes(name) ? need(name) : fallback,
        field.description ?? '',
      ];
      return [row, ...rowsOf(field, `${prefix}${name}.`)];
    });
  });
}

function isSchema(candidate: unknown): candidate is Schema {
  return typeof candidate === 'object' && candidate !== null && !Array.isArray(candidate);
}

function typeOf(schema: Schema): string {
  const names = formsOf(schema).flatMap((form) => {
    const choices = form.enum ?? (form.const === undefined ? undefined : [form.const]);
    if (choices) return choices.map((choice) => quoted(choice === '' ? '""' : String(choice)));
    if (form.type === 'array') return isSchema(form.items) ? `list of ${typeOf(form.items)}` : 'list';
    return form.type === 'object' ? 'record' : (form.type ?? 'any');
  });
  return [...new Set(names)].join(', ');
}
