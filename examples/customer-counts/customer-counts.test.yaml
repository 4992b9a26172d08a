name: an order that is out of order is counted, and one that is late is set apart
start: 2026-01-01T00:15:00Z
steps:
  - send:
      orders:
        - {customer: ada, at: "2026-01-01T00:01:40Z"}
        - {customer: ada, at: "2026-01-01T00:06:50Z"}
        - {customer: ada, at: "2026-01-01T00:03:20Z"}
  - wait: 10s
  - expect:
      report: [{key: ada, start: "2026-01-01T00:00:00.000Z", end: "2026-01-01T00:05:00.000Z", value: 2}]
  - send:
      orders: [{customer: ada, at: "2026-01-01T00:04:00Z"}]
  - expect:
      stragglers: 1
