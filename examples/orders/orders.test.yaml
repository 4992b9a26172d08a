name: orders are stored and counted, a large one is reported, and a bad one is a dead letter
steps:
  - send:
      webhook:
        - {id: 1, customer: ada, cents: 1250}
        - {id: 2, customer: grace, cents: 250000}
        - {id: 3, customer: alan}
  - wait: 1m
  - expect:
      database: 2
      alerts: [{id: 2, customer: grace, cents: 250000}]
      log: [{orders: 2, cents: 251250.0}]
  - dead_letters: [{step: route, event: {id: 3}}]
