type Scalar = string | number | bigint | boolean | null | undefined;
type Data = Scalar | Uint8Array | readonly Data[] | { readonly [key: string]: Data };

/** What the next step gets when a function returns a `T`. Events are data, so a `Date` arrives as its text. */
export type Carried<T> = unknown extends T
  ? T
  : T extends Data
    ? T
    : T extends ArrayBuffer
      ? Uint8Array
      : T extends { toJSON(): infer Json }
        ? Carried<Json>
        : T extends ReadonlyMap<unknown, infer Item>
          ? Record<string, Carried<Item>>
          : T extends ReadonlySet<infer Item>
            ? Carried<Item>[]
            : T extends readonly (infer Item)[]
              ? number extends T['length']
                ? Carried<Item>[]
                : Fields<T>
              : Fields<T>;

type Fields<T> = { [Key in keyof T]: Carried<T[Key]> };
