/** A state store in memory, with DynamoDB's sizes. `around` sees each call, and may fail it before or after its effect. */
export class MemoryState {
  maxBytes = 64 * 1024;
  compress = true;
  writesAtOnce = 50;
  records = new Map();
  objects = new Map();
  counts = { writes: 0, writeUnits: 0, bytesWritten: 0, bytesRead: 0, keysRead: 0 };
  around = (call) => call();

  blobs = {
    put: (text) =>
      this.around(async () => {
        const id = crypto.randomUUID();
        this.objects.set(id, text);
        this.counts.bytesWritten += text.length;
        return id;
      }),
    get: (id) =>
      this.around(async () => {
        this.counts.bytesRead += this.objects.get(id)?.length ?? 0;
        return this.objects.get(id) ?? '';
      }),
    remove: (id) => this.around(async () => void this.objects.delete(id)),
  };

  read(keys) {
    if (keys.length === 0) return Promise.resolve(new Map());
    return this.around(async () => {
      const found = keys.flatMap((key) => (this.records.has(key) ? [[key, this.records.get(key)]] : []));
      this.counts.keysRead += keys.length;
      for (const [, { body }] of found) this.counts.bytesRead += body.length;
      return new Map(found);
    });
  }

  putNextVersion(key, record) {
    return this.#put(key, record, (stored) => stored === record.version - 1);
  }

  putLaterVersion(key, record) {
    return this.#put(key, record, (stored) => stored < record.version);
  }

  putExpiring(key, record) {
    return this.#put(key, record, (stored) => stored <= record.version, true);
  }

  #put(key, record, allows, isQuiet = false) {
    return this.around(async () => {
      const old = this.records.get(key);
      const bytes = key.length + record.body.length + 40;
      this.counts.writes++;
      this.counts.bytesWritten += bytes;
      this.counts.writeUnits += Math.ceil(Math.max(bytes, old?.body.length ?? 0) / 1024);
      if (allows(old?.version ?? 0)) this.records.set(key, record);
      else if (!isQuiet) throw new Error(`another process has written ${key}`);
    });
  }
}
