/** Each job as a query, and as the function that one would write by hand. `undefined` drops the event. */
export const TRANSFORM = {
  query: `select {
      "at": event.timestamp, "service": event.service, "status": event.http.status, "path": event.http.path,
      "slow": event.duration_ms > 500, "trace": event.trace_id
    } from in where event.level != "debug" into out;`,
  byHand: (event) =>
    event.level === 'debug'
      ? undefined
      : {
          at: event.timestamp,
          service: event.service,
          status: event.http.status,
          path: event.http.path,
          slow: event.duration_ms > 500,
          trace: event.trace_id,
        },
  typescript: `
    .filter('wanted', (event) => event.level !== 'debug')
    .map('pick', (event) => ({
      at: event.timestamp, service: event.service, status: event.http.status, path: event.http.path,
      slow: event.duration_ms > 500, trace: event.trace_id,
    }))`,
  jsonata: `level != "debug" ? {
      "at": timestamp, "service": service, "status": http.status, "path": http.path,
      "slow": duration_ms > 500, "trace": trace_id
    }`,
};

export const FILTER = {
  query: 'select event from in where event.level != "debug" into out;',
  byHand: (event) => (event.level === 'debug' ? undefined : event),
};

export const NANOS = {
  query: TRANSFORM.query.replace('event.timestamp', 'event.time_ns'),
  byHand: (event) => (event.level === 'debug' ? undefined : { ...TRANSFORM.byHand(event), at: event.time_ns }),
};

export const windowBy = (key, size) => ({
  query: `define window w from tumbling with size = ${size} end;
    select {
      "group": group[0], "count": aggr::stats::count(), "sum": aggr::stats::sum(event.http.bytes),
      "mean": aggr::stats::mean(event.http.bytes)
    } from in[w] group by set(event.${key}) into out;`,
  start() {
    const groups = new Map();
    return (event) => {
      const group = event[key];
      const totals = groups.get(group) ?? groups.set(group, { count: 0, sum: 0 }).get(group);
      totals.sum += event.http.bytes;
      if (++totals.count < size) return undefined;
      groups.delete(group);
      return { group, count: size, sum: totals.sum, mean: totals.sum / size };
    };
  },
});

/** A wire file that takes a source through `job.trickle` to a sink. */
export const wireFor = (source, sink) => `${source}
  {sink, job, pipeline, [{file, "job.trickle"}]}. {sink, out, ${sink}}. {stack, [job, out]}.`;
