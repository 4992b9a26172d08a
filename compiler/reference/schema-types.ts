import type { z } from 'zod';

type Schema = z.core.JSONSchema.JSONSchema;
type Part = z.core.JSONSchema._JSONSchema;

/** The TypeScript type of a JSON Schema. Wherever text is not allowed, a variable of the environment still is. */
export function typeOf(schema: Part | undefined, indent: string): string {
  const forms = new Set(formsOf(schema, indent));
  // Among alternatives it stands for one that JSON Schema lacks, such as `bigint`, and would swallow the others.
  if (forms.size > 1) forms.delete('unknown');
  return [...forms].join(' | ');
}

function formsOf(schema: Part | undefined, indent: string): string[] {
  if (typeof schema !== 'object') return ['unknown'];
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (alternatives) return alternatives.flatMap((one) => formsOf(one, indent));
  const choices = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (choices) return [...choices.map((choice) => JSON.stringify(choice)), 'Variable'];
  if (Array.isArray(schema.type)) return schema.type.flatMap((type) => formsOf({ ...schema, type }, indent));
  if (schema.type === 'object') return [recordOf(schema, indent)];
  if (schema.type === 'array') return [listOf(schema, indent)];
  if (schema.type === 'integer' || schema.type === 'number') return ['number', 'Variable'];
  if (schema.type === 'boolean') return ['boolean', 'Variable'];
  return [schema.type ?? 'unknown'];
}

function listOf({ prefixItems, items }: Schema, indent: string): string {
  if (prefixItems) return `readonly [${prefixItems.map((item) => typeOf(item, indent)).join(', ')}]`;
  return `ReadonlyArray<${typeOf(Array.isArray(items) ? undefined : items, indent)}>`;
}

function recordOf(schema: Schema, indent: string): string {
  const others = schema.additionalProperties;
  const fields = fieldsOf(schema, `${indent}  `);
  if (fields === '') return `Readonly<Record<string, ${others === false ? 'never' : typeOf(others, indent)}>>`;
  return `{\n${fields}${others ? `${indent}  [other: string]: unknown;\n` : ''}${indent}}`;
}

/** A line for each property, after its description. `written` has types that replace those of the schema. */
export function fieldsOf(schema: Schema, indent: string, written: Readonly<Record<string, string>> = {}): string {
  const lines = Object.entries(schema.properties ?? {}).map(([name, field]) => {
    const { description, default: fallback } = typeof field === 'object' ? field : ({} as Schema);
    const words = [description, fallback !== undefined && `Default \`${JSON.stringify(fallback)}\`.`].filter(Boolean);
    const comment = words.join(' ').replaceAll('*/', '*\\/').replaceAll('\n', ' ');
    const key =
      (/^[a-z_]\w*$/i.test(name) ? name : JSON.stringify(name)) + (schema.required?.includes(name) ? '' : '?');
    const type = Object.hasOwn(written, name) ? written[name] : typeOf(field, indent);
    return `${comment && `${indent}/** ${comment} */\n`}${indent}${key}: ${type};\n`;
  });
  return lines.join('');
}
