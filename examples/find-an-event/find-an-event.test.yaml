name: a test order and a repeated one are not billed
steps:
  - send: {orders: [{id: 1, cents: 1250}, {id: 2, cents: 100, test: true}, {id: 1, cents: 1250}]}
  - expect: {billing: [{order: 1, amount: 12.5}]}
